"""`target=file`: a model that the user writes as one Python file."""
