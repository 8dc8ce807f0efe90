# Replicates run in threads of this process; the compiled loops release the GIL.
_target_: mcmc_lab.execution.threads.LocalExecutor
