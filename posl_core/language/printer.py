"""Bound trees as POSL text: the form in which a module travels."""

from posl_core.language import tree
from posl_core.language.tree import Expression, Node


def text_of(part: Node | Expression) -> str:
    """Return a module or expression as text that leaves nothing to precedence or defaults."""
    match part:
        case tree.Call(module=module, arguments=arguments):
            return module.name + f"({', '.join(map(repr, arguments))})" * bool(arguments)
        case tree.Sequence(steps=steps):
            return f"[{' -> '.join(map(text_of, steps))}]"
        case tree.Conditional(_, condition, then, otherwise):
            rest = f" else {text_of(otherwise)}" if otherwise else ""
            return f"[if ({text_of(condition)}) {text_of(then)}{rest}]"
        case tree.Loop(_, condition, body):
            return f"[while ({text_of(condition)}) {text_of(body)}]"
        case tree.Binary(_, operator, left, right, chance, parallel):
            operator += f"({text_of(chance)})" if chance else ""
            return f"{'parallel ' * parallel}[{text_of(left)} {operator} {text_of(right)}]"
        case tree.Send(_, jack, body, itself):
            return f"send{'_module' * itself}({text_of(body)} as {jack})"
        case tree.Number(value=value):
            return repr(value)
        case tree.Prefix(_, operator, operand):
            return f"{operator}{text_of(operand)}"
        case tree.Infix(_, operator, left, right):
            return f"({text_of(left)} {operator} {text_of(right)})"
    return part.name
