_target_: mcmc_lab.targets.model_file.ModelFile
path: null  # the model's Python file; docs/own-models.md gives its form
