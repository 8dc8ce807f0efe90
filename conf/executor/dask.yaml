# Replicates run on a Dask cluster. It needs the dask extra.
_target_: mcmc_lab.execution.cluster.DaskExecutor
address: null  # of a scheduler, such as tcp://host:8786; null: start a cluster on this machine
timeout: 10.0  # seconds to wait for the scheduler, and for a worker while there is none
