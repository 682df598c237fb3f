"""The sizes past which a program is refused."""

FILE_BYTES = 128 * 1024
FILES = 32  # a program and all that it uses
NESTING = 64
SOLVERS = 65_536
PORTS = 1_048_576  # jacks and outlets on all connection lines, with the counts expanded
PARALLEL_BLOCKS = 16  # in one solver
RECEIVED_MODULES = 64  # that can reach one solver, counted at each mention of the outlet
WHOLE_NUMBER = 2**53  # conditions compute in doubles, which hold every integer up to here
