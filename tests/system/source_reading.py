# SPDX-License-Identifier: GPL-3.0-or-later
"""What sources include, import, define and read. A tree maps paths from the root to their text."""

import ast
import functools
import importlib.util
import posixpath
import re
from typing import NamedTuple


@functools.cache
def _nodes(text):
    return list(ast.walk(ast.parse(text)))


def includes(tree, path):
    """Our own files by their paths, and others as they are spelt."""
    for name in re.findall(r'^\s*#\s*include\s*["<]([^">]+)', tree[path], re.M):
        folders = posixpath.dirname(path), "lib", "include", "python"
        places = (posixpath.normpath(f"{folder}/{name}") for folder in folders)
        yield next((place for place in places if place in tree), name)


def _module_path(tree, module):
    stem = "python/" + module.replace(".", "/")
    places = (stem + end for end in (".py", ".pyi", "/__init__.py"))
    return next((place for place in places if place in tree), None)


def _imported_names(tree, path):
    """In full, also from inside functions and from calls that name a module in a literal."""
    package = ".".join(path.split("/")[1:-1])
    for node in _nodes(tree[path]):
        match node:
            case ast.Import():
                yield from (each.name for each in node.names)
            case ast.ImportFrom():
                source = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
                yield from (f"{source}.{each.name}" for each in node.names)
            case ast.Call(
                ast.Attribute(attr="import_module") | ast.Name("import_module" | "__import__"),
                [ast.Constant(name) | ast.JoinedStr([ast.Constant(name), *_]), *_],
            ):
                yield importlib.util.resolve_name(name, package)


def imports(tree, path):
    """Our own modules by their paths, and others by their names."""
    for name in _imported_names(tree, path):
        yield _module_path(tree, name) or _module_path(tree, name.rpartition(".")[0]) or name


def _is_private(name):
    return bool(re.fullmatch(r"_+[^_]\w*(?<!__)", name))


def _is_own(node):
    return ast.unparse(node.value) in ("self", "cls", "super()")


def _own_stores(nodes):
    attributes = (node for node in nodes if isinstance(node, ast.Attribute))
    return {each.attr for each in attributes if isinstance(each.ctx, ast.Store) and _is_own(each)}


def private_definitions(tree, path):
    if not path.endswith((".py", ".pyi")):
        return set(re.findall(r'\.def\w*\(\s*"(_[a-z]\w*)"', tree[path]))
    names = _own_stores(_nodes(tree[path]))
    for node in _nodes(tree[path]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
    return set(filter(_is_private, names))


def private_uses(tree, path):
    """Private names of other objects than `self`, which may use what it inherits."""
    names = set()
    for node in _nodes(tree[path]):
        match node:
            case ast.Attribute() if _is_private(node.attr) and not _is_own(node):
                names.add(node.attr)
            case ast.Call(ast.Name("getattr"), [_, ast.Constant(name), *_]):
                names.add(name)
    for name in _imported_names(tree, path):
        if not _module_path(tree, name):
            names.add(name.rpartition(".")[2])
    return set(filter(_is_private, names))


class Size(NamedTuple):
    """Public methods, and all fields.

    Each overload counts. Constructors and Python's properties do not, nor do C++ overrides, which
    another class has asked for.
    """

    methods: int
    fields: int


def python_classes(text):
    for node in _nodes(text):
        if isinstance(node, ast.ClassDef):
            methods = sum(
                isinstance(each, ast.FunctionDef)
                and not each.name.startswith("_")
                and not re.search("property|setter", str([*map(ast.unparse, each.decorator_list)]))
                for each in node.body
            )
            declared = {each.target.id for each in node.body if isinstance(each, ast.AnnAssign)}
            yield node.name, Size(methods, len(declared | _own_stores(ast.walk(node))))


def cpp_classes(text):
    """Those that are not nested, as clang-format lays them out."""
    text = re.sub(r'"(?:\\.|[^"\\\n])*"|\'\\?.\'|//.*|/\*.*?\*/', "", text)
    heads = r"^(class|struct) (?:[A-Z_]+ )?(\w+)[^;{]*\{\n(.*?)^\};"
    for kind, name, body in re.findall(heads, text, re.M | re.S):
        methods, fields, is_public = 0, 0, kind == "struct"
        for member in _cpp_members(body):
            if access := re.match(r"(public|protected|private):", member):
                is_public = access[1] == "public"
            if re.search(r"\b(using|struct|class|enum|friend|constexpr)\b", member):
                continue
            declared = re.sub(r"<.*>|(?<!operator)(?<![=!<>])=.*", "", member, flags=re.S)
            if function := re.search(r"(\S+)@", declared):
                is_counted = function[1].lstrip("~") != name and "override" not in declared
                methods += is_public and is_counted
            else:
                fields += bool(re.search(r"\w\W+\w+\W*$", declared))
        yield name, Size(methods, fields)


def _cpp_members(body):
    """Their declarations, with @ for what was in parentheses and $ for what was in braces."""
    count = 1
    while count:
        body, count = re.subn(
            r"(\{[^{}]*\})|\([^()]*\)", lambda inner: "$" if inner[1] else "@", body
        )
    return re.split(r";|(?<=@)[\w\s]*\$|^(?=\w+:$)", body, flags=re.M)
