NAME problem
OBJSENSE
    MAX
ROWS
 N  objective
 G  hours
 L  north_tools
 L  south_tools
COLUMNS
    north  objective  3.0
    north  hours  1.0
    north  north_tools  1.0
    south  objective  2.0
    south  hours  1.0
    south  south_tools  1.0
    tools  objective  -1.0
    tools  north_tools  -1.0
    tools  south_tools  -2.0
RHS
    RHS  objective  -5.0
    RHS  hours  1.0
    RHS  north_tools  1.0
    RHS  south_tools  2.0
RANGES
    RANGE  hours  9.0
BOUNDS
 LO BOUND  south  -1.0
 UP BOUND  south  8.0
 LO BOUND  tools  0.0
 UP BOUND  tools  3.0
ENDATA
