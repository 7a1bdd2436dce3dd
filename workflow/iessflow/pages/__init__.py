"""The offline pages: the report, the review of HFOs, and the viewer."""
