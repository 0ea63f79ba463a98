"""Writes a .pyi file beside each module of the built package whose functions take **keywords.

The options are declared in the library alone, so type checkers and editors can learn of them only this way.
Usage: write_stubs.py FOLDER_THAT_HOLDS_THE_PACKAGE
"""
import ast
import importlib
import sys
from inspect import Parameter, Signature, getdoc
from pathlib import Path
from typing import Any


def expression(text: str) -> ast.expr:
    return ast.parse(text.replace("typing.", ""), mode="eval").body


def add_keywords(arguments: ast.arguments, signature: Signature) -> None:
    written = {argument.arg for argument in arguments.args + arguments.kwonlyargs}
    for name, parameter in signature.parameters.items():
        if name not in written:
            arguments.kwonlyargs.append(ast.arg(name, expression(type_of(parameter))))
            arguments.kw_defaults.append(expression("..."))
    arguments.kwarg = None


def type_of(parameter: Parameter) -> str:
    annotation = parameter.annotation
    return annotation.__name__ if isinstance(annotation, type) else str(annotation)


def strip(scope: Any, owner: object) -> None:
    """Leaves of each function its signature and its documentation."""
    for node in scope.body:
        if isinstance(node, ast.ClassDef):
            strip(node, getattr(owner, node.name))
        elif isinstance(node, ast.FunctionDef):
            function = getattr(owner, node.name)
            if node.args.kwarg:
                add_keywords(node.args, function.__signature__)
            node.decorator_list = []
            node.body = [ast.Expr(ast.Constant(getdoc(function) or ...))]
    scope.body = [node for node in scope.body
                  if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Call))]


def main(folder: Path) -> None:
    sys.path.insert(0, str(folder))
    for source in (folder / "unfold").glob("_[a-z]*.py"):
        tree = ast.parse(source.read_text())
        if any(isinstance(node, ast.arguments) and node.kwarg and node.kwarg.arg == "keywords"
               for node in ast.walk(tree)):
            strip(tree, importlib.import_module(f"unfold.{source.stem}"))
            source.with_suffix(".pyi").write_text(f"from typing import Literal\n{ast.unparse(tree)}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
