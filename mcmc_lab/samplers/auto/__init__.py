"""`sampler=auto`: mode weights, posterior summaries and log Z, with nothing to tune.

It is importance sampling from a proposal q that it fits for itself. Weights cannot reveal mass that
q never reaches, so most of the work is two searches for such mass that do not rely on q.

1. Temper (`tempering`). Particles go from the reference to the target, and a mixture of bent
   normals (`component`) follows them, splitting as the modes part (`mixture_fit`).
2. Search (`search`). Climbs from many starts find the modes that the particles missed.
3. Repair (`repair`). Scouts (`scouts`), chains that are pushed out of what q covers, find its thin
   gaps: necks, curved tails, far ends of ridges. q is fitted again until they find none that
   matters. Then the search is repeated, and so on until that brings no news (`fitting`).
4. Measure (`measurement`). Fresh draws from the frozen q give every estimate. Whatever the fit was,
   they are unbiased for Z, so their errors hold from fit to fit too.
   A draw that shows a gap leads back to the search.

Components are joined into modes by `grouping`, and `checks` says what cannot be trusted. The model
is called only in batches, through `oracle`. docs/auto.md gives the reason for each constant.
"""
