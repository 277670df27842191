* The model of fixed.mps, in the free form.
OBJSENSE MAXIMIZE
NAME tour
OBJNAME net_gain
ROWS
 L at_most
 G at_least
 E up
 E down
 E equal
 L plain
 N a_note
 N net_gain
COLUMNS
 x_1 net_gain 1.5 at_most 2.
 x_1 at_least -.5 a_note 7
 x_2 net_gain -2 up 1.0D1
free down 1 equal 3e-1
 minus plain +4 $ a remark
 plus plain 1
 fixed equal 1
 m 'MARKER' 'INTORG'
 marked net_gain 1
 counted net_gain -1
 m 'MARKER' 'INTEND'
 switch plain 1
 whole plain -1

RHS
RHS net_gain -10 at_most 8
 at_least -3 up 5
 down 5
 RHS equal 2
RANGES
 set at_most -6 at_least 4
 set up 2 down -2
BOUNDS
 UP b x_1 4
 LO x_2 -1
 UP b x_2 Infinity
 FR free
 MI b minus
 UP b minus -2
 PL b plus
 FX b fixed 0.5
 LO b counted 2
 BV b switch 1
 LI b whole -3
 UI b whole 9
ENDATA
