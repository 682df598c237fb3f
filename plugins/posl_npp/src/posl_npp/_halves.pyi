V_across: object
V_balance: object

def export(numbers: int) -> object: ...
