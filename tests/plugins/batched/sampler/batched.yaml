_target_: batched.Batched
batches: 10
rows: 100
gradients: false
parts: 0
