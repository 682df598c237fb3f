\ Every section, and names that are keywords.
Maximize
 gain: 3 x[1,a] - 2.5e0 y(2) + 4 bin
  + 0 end + 7
Subject To
 st: x[1,a] + 2 * y(2) - z <= 14
 -5 <= z - end + 1 <= 9
 on: b = 1 -> x[1,a] + z >= 2 /* a remark */
 empty: >= -1
Lazy Constraints 2
 bin + z = 3
Bounds
 -inf <= z <= 1e30
 end free
 2 <= y(2) <= 8
Generals
 x[1,a] bin
Binaries
 b
Semi-Continuous
 y(2)
SOS
 s: S2:: z:1 end:2 bin:3
 S1:: b:1 z:-2
End
