_target_: mcmc_lab.samplers.auto.auto.Auto
default_iterations: 500000  # the fewest draws measured; fewer of a model in plain Python
precision: 0.01  # go on until log_z and each mode's weight have at most this standard error
max_evaluations: null  # of the density. null: 20 million if the model compiled, else 3 million
start: null  # a hint: one point where the density is high, or a list of them
particles: null  # that are tempered; the repairs grow with them. null: 3,000 if the model compiled, else 500
search_evaluations: null  # for climbs that find nothing new. null: 2 million, or else 5,000, and 250,000 if it proves hard
max_levels: 30  # rounds in which the fit is repaired, after each search
