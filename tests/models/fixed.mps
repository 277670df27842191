* Every section and kind of bound, in the fixed form, with spaces in names.
NAME          A TOUR
OBJSENSE
    MAX
ROWS
 N  net gain
 L  at most
 G  at least
 E  up
 E  down
 E  equal
 L  plain
 N  a note
COLUMNS
    x 1       net gain           1.5   at most             2.
              at least           -.5   a note               7
    x 2       net gain            -2   up               1.0D1
    free      down                 1   equal             3e-1
    minus     plain               +4   $ a remark
    plus      plain                1
    fixed     equal                1
    MARKER    'MARKER'                 'INTORG'
    marked    net gain             1
    counted   net gain            -1
    MARKER    'MARKER'                 'INTEND'
    switch    plain                1
    whole     plain               -1
RHS
              net gain           -10   at most              8
              at least            -3   up                   5
              down                 5   equal                2
RANGES
    a set     at most             -6   at least             4
    a set     up                   2   down                -2
BOUNDS
 UP b         x 1                  4
 LO b         x 2                 -1
 UP b         x 2               1e30
 FR b         free
 MI b         minus
 UP b         minus               -2
 PL b         plus
 FX b         fixed              0.5
 LO b         counted              2
 BV b         switch
 LI b         whole               -3
 UI b         whole                9
ENDATA
