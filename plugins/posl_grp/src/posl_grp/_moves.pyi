V_sort: object
V_reinsert: object
