"""ONNX files of a few operators, with the voice models' inputs and outputs, or with wrong ones."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper


def onnx_file(nodes, inputs, **constants):
    """`inputs` has each input's shape, and the output is `y`."""
    graph = helper.make_graph(
        nodes,
        "made up",
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in inputs.items()],
        [helper.make_tensor_value_info("y", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(np.asarray(value, np.float32), name) for name, value in constants.items()],
    )
    return helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]).SerializeToString()


def segmentation_file(class_count=7, last="LogSoftmax", batch="batch"):
    nodes = [
        helper.make_node("Conv", ["x", "filters"], ["classes"], strides=[270]),
        helper.make_node("Transpose", ["classes"], ["frames"], perm=[0, 2, 1]),
        helper.make_node(last, ["frames"], ["y"]),
    ]
    filters = np.random.default_rng(0).normal(size=(class_count, 1, 991))
    return onnx_file(nodes, {"x": [batch, 1, "samples"]}, filters=filters)


def embedding_file(size=192, gain=1.0, frames="frames", more_inputs=None):
    nodes = [
        helper.make_node("ReduceMax", ["x"], ["pooled"], axes=[1], keepdims=0),
        helper.make_node("MatMul", ["pooled", "weights"], ["y"]),
    ]
    weights = gain * np.random.default_rng(0).normal(size=(80, size))
    return onnx_file(nodes, {"x": ["batch", frames, 80], **(more_inputs or {})}, weights=weights)
