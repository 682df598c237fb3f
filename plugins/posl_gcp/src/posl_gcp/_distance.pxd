# The partition distance: the fewest vertices that must change class to turn one colouring into
# another, whatever the colours are called.
#
# The vertices that may stay are those of a heaviest matching between the classes of the two, where
# a pair of classes weighs as many vertices as they share. The Hungarian method finds it, by one
# shortest augmenting path for each class: O(k^3) at worst, and about O(k^2 + n) for close
# colourings. Weights are counted when they are needed, so memory is O(k + n).

from libc.stdint cimport INT32_MAX, int32_t
from libc.string cimport memset
from posl_abi cimport posl_halted, posl_host

from ._graph cimport Graph, graph_of, sort_by_colour


cdef struct Column:  # a class of the second colouring; column 0 is where a path starts
    int32_t shared  # vertices, with the row at hand
    int32_t row  # the class of the first colouring that it is matched with, or 0
    int32_t potential, row_potential  # its own, and that of its row
    int32_t slack, previous
    bint reached


cdef inline double partition_distance(
    posl_host *host, const void *first, const void *second
) noexcept nogil:
    cdef const Graph *graph = graph_of(host)
    cdef const int32_t *ours = <const int32_t *>first
    cdef const int32_t *theirs = <const int32_t *>second
    cdef int32_t v, row, k = graph.colours, moved = 0
    cdef Column *columns = <Column *>host.shared(
        host, "gcp.distance", (k + 1) * sizeof(Column) + (k + 2 + graph.vertices) * sizeof(int32_t)
    )
    if columns == NULL:
        return 0
    cdef int32_t *starts = <int32_t *>(columns + k + 1)
    cdef int32_t *members = starts + k + 2
    sort_by_colour(graph, ours, starts, members)
    memset(columns, 0, (k + 1) * sizeof(Column))
    for row in range(1, k + 1):
        if starts[row] < starts[row + 1] and not posl_halted(host):
            match_row(columns, k, row, starts, members, theirs)
    for v in range(graph.vertices):
        moved += columns[theirs[v]].row != ours[v]
    return moved


cdef inline void match_row(
    Column *columns,
    int32_t k,
    int32_t new_row,
    const int32_t *starts,
    const int32_t *members,
    const int32_t *theirs,
) noexcept nogil:
    cdef int32_t j, row, slack, nearest, at = 0
    columns[0].row, columns[0].row_potential = new_row, 0
    for j in range(k + 1):
        columns[j].slack, columns[j].reached = INT32_MAX, False
    while columns[at].row != 0:
        columns[at].reached, row, nearest = True, columns[at].row, 0
        for j in range(starts[row], starts[row + 1]):
            columns[theirs[members[j]]].shared += 1
        for j in range(1, k + 1):
            slack = -columns[j].shared - columns[at].row_potential - columns[j].potential
            columns[j].shared = 0
            if columns[j].reached:
                continue
            if slack < columns[j].slack:
                columns[j].slack, columns[j].previous = slack, at
            if is_nearer(&columns[j], &columns[nearest]):
                nearest = j
        slack = columns[nearest].slack
        for j in range(k + 1):
            if columns[j].reached:
                columns[j].row_potential += slack
                columns[j].potential -= slack
            else:
                columns[j].slack -= slack
        at = nearest
    while at != 0:
        j = columns[at].previous
        columns[at].row, columns[at].row_potential = columns[j].row, columns[j].row_potential
        at = j


cdef inline bint is_nearer(const Column *column, const Column *other) noexcept nogil:
    """Of two that are equally near, a free one ends the path sooner."""
    return column.slack < other.slack or (column.slack == other.slack and column.row == 0)
