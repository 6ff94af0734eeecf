"""Standard min-max test problems with known answers, and the gallery that the window shows.

Start with `luksan_vlcek.PROBLEMS`, which maps names to `standard.Standard` records: a problem, its usual
starting point and its least value. `large` has problems of any size, and `gallery` has those with two
variables, set up for watching. `cantor`, `exponential_sum`, `lens` and `sharp_valley` hold one problem each,
and `formulas` turns formulas into a problem with exact gradients.
"""
