from libc.stdint cimport int32_t, uint8_t, uint16_t


cdef struct Shape:
    int32_t groups, size, weeks, players


# Inside the state, players count from 0.
cdef struct Schedule:
    Shape shape
    int32_t cost
    uint8_t *meetings  # [player][player]
    uint8_t *known  # [week][group, or last the unseated][player]: members whom the player has met
    uint8_t *repeats  # [week][player]: those in the player's group who are met twice or more
    uint16_t *group  # [player][week]
    uint16_t *seat  # [week][player], counted within the week
    uint8_t *sides  # [week][player]: the group again, for vectors
    bint on_lanes


cdef inline uint8_t *known_of(const Schedule *self, int32_t week, int32_t group) noexcept nogil:
    return self.known + <size_t>(week * (self.shape.groups + 1) + group) * self.shape.players


cdef inline int32_t group_of(const Schedule *self, int32_t week, int32_t player) noexcept nogil:
    return self.group[player * self.shape.weeks + week]


cdef inline int32_t cost_after(
    const Schedule *self, int32_t week, int32_t a, int32_t b
) noexcept nogil:
    """Return the cost after swapping two players of different groups."""
    cdef const uint8_t *repeats = self.repeats + week * self.shape.players
    return (
        self.cost
        - repeats[a]
        - repeats[b]
        + known_of(self, week, group_of(self, week, b))[a]
        + known_of(self, week, group_of(self, week, a))[b]
        - 2 * (self.meetings[a * self.shape.players + b] > 0)  # each counted the other
    )
