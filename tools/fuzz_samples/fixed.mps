NAME          names with spaces
ROWS
 N  the cost
 L  row 1
 G  row 2
COLUMNS
    a mark    'MARKER'                 'INTORG'
    big box   the cost            -5   row 1                6
              row 2               1.
    a mark    'MARKER'                 'INTEND'
    y         row 1               .4   $ a remark
RHS
              row 1                9   row 2                1           00000013
BOUNDS
 UP a set     big box              3
 FR a set     y
ENDATA
