"""Makes every model and recording in presets/. The product never imports it.

Start with `__main__`, which lists the parts in order.
"""
