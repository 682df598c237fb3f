* Every section, and names that are keywords.
NAME free
OBJSENSE
 MAX
OBJNAME gain
ROWS
 N other
 N gain
 L RHS $ a remark
 E even
LAZYCONS
 G lazy
COLUMNS
 m 'MARKER' 'INTORG'
 b gain 1 RHS 2
 NAME even -1.5D0 other 3
 m 'MARKER' 'INTEND'
 S1 t 'MARKER' 'SOSORG'
 y lazy 1 even 1
 t 'MARKER' 'SOSEND'
RHS
 RHS RHS 4 gain -7
RANGES
 even -2
BOUNDS
 BV set b
 UI set NAME 9
 SC set y 4
 MI set alone
SOS
 S2 SOS s 1
  b 1
  s y 2
  alone:3
INDICATORS
 IF lazy b 0
ENDATA
