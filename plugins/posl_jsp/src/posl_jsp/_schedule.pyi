from array import array

def export(
    machines: int,
    last_of_job: array[int],
    job_before: array[int],
    job_after: array[int],
    first_option: array[int],
    machine: array[int],
    duration: array[int],
    lower: array[int],
    upper: array[int],
) -> object: ...
