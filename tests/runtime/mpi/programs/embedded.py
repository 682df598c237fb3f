"""`solve` inside a user's own MPI program leaves it as it was. Run on four ranks."""

import pytest
from mpi4py import MPI

import posl_core as posl

world = MPI.COMM_WORLD
half = world.Split(world.rank % 2)
other = 1 - half.rank
pending = half.irecv(source=MPI.ANY_SOURCE, tag=MPI.ANY_TAG)

order = 11 + world.rank % 2
for _ in range(10):  # solutions come so soon that they often come together
    result = posl.solve("cap", order if half.rank == 0 else None, strategy="ring", comm=half)
    assert (result.status, len(result.solution)) == ("solved", order)
    assert len(set(half.allgather(result.to_json()))) == 1

with pytest.raises(posl.InputError, match="did you mean ring"):
    posl.solve("cap", strategy="rign", comm=half)
with pytest.raises(posl.InputError, match="intracommunicator"):
    posl.solve("cap", comm=MPI.COMM_NULL)
assert posl.solve("toy", "hopeless-3", comm=half).status == "infeasible"

assert not pending.test()[0]
half.Barrier()
half.send(half.rank, other)
assert pending.wait() == other
assert not half.Iprobe()
if world.allreduce(1) == 4 and world.rank == 0:
    print("passed")
