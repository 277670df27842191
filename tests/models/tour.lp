\ The model of fixed.mps, in the LP format.
Maximize
 net_gain: 1.5x_1 - 2 x_2 + 0 free + 0 minus + 0 plus + 0 fixed
   + marked + -1 counted + 10
Subject To
 at_most: 2 <= x_1 + x_1 <= 8   \ repeated terms add up
 at_least : 1 >= -.5 x_1 >= -3
 up: 5 =< 1e1x_2 < 7
 down: 4 <= free + 1 <= 6
 equal: 3e-1 * free
   + fixed
   = 2
 plain: 4 minus + plus + switch - whole <= 0 a_note: 7 x_1 >= -inf
Bounds
 x_1 <= 4
 -1 <= x_2 <= 1e30
 free Free
 -Infinity <= minus <= -2
 fixed = 0.5
 2 <= counted
 9 >= whole >= -3
Generals
 counted whole
Binaries
 marked
 switch
End
