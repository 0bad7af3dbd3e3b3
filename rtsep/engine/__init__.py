"""The synchronous engine that joins the stages."""
