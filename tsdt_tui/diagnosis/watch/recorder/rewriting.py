"""Puts hooks into the script's syntax tree. Each is `hook(site, value)`, and stands where `value` stood.

So every expression is still evaluated once, in its order, on its line.
"""

from __future__ import annotations

import ast
import collections
import copy
from typing import Any, Sequence

from . import events, syntax
from .syntax import Site, Sites, chain, last_name, name_of

HOOKS = ("write", "whole", "value", "argument", "step", "reset", "loop", "reward", "epsilon", "round")


def rewrite(sites: Sites, files: Sequence[tuple[str, str, ast.Module]]) -> None:
    """(name, text, tree) of a module, or of all of a notebook's cells."""
    trees = [tree for _, _, tree in files]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    sites.assigned.update(each.id for each in nodes if isinstance(each, ast.Name) and type(each.ctx) is ast.Store)
    sides = (side for each in nodes if isinstance(each, ast.BinOp) for side in (each.left, each.right))
    sites.in_arithmetic.update(filter(events.is_rate, map(last_name, sides)))
    indexed = {last_name(chain(each)[0]) for each in nodes if isinstance(each, ast.Subscript)} - {""}
    written = {
        last_name(chain(target)[0] if isinstance(target, ast.Subscript) else target)
        for each in nodes
        if isinstance(each, ast.stmt)
        for target in syntax.targets_of(each)
        if (isinstance(target, ast.Subscript) or _is_whole(each, target, indexed)) and syntax.may_learn(each, target)
    }
    reads: list[tuple[str, Site]] = []
    first, compiled = len(sites.all), syntax.compiled_names(trees)
    for name, text, tree in files:
        sites.texts[name] = text.split("\n")
        _Rewriter(sites, name, indexed, written - {""}, reads, compiled).visit(tree)
        ast.fix_missing_locations(tree)
    for site in sites.all[first:]:
        own = [read for table, read in reads if table == site.name.rpartition(".")[2]]
        own = own or [read for _, read in reads]
        site.noted += [(events.READ, read) for read in own[:24] if site.learns]


def _is_whole(statement: ast.AST, target: ast.expr, indexed: set[str]) -> bool:
    """Whether it assigns to a whole table, as in `Q += …` or `Q = Q + …`."""
    if last_name(target) not in indexed or not name_of(target):
        return False
    if isinstance(statement, ast.Assign) and isinstance(statement.value, ast.BinOp):
        return name_of(target) in (name_of(statement.value.left), name_of(statement.value.right))
    return isinstance(statement, ast.AugAssign)


class _Scope:
    def __init__(self, node: Any) -> None:
        self.node = node
        self.loops: list[Any] = []
        self.sources: dict[Any, int] = {}
        self.operands: dict[int, Site] = {}
        self.sweeping: set[int] = set()
        """The loops, or the function itself, of which each round sweeps a table once."""
        self.assigned: dict[str, list[ast.expr]] = collections.defaultdict(list)
        self.calls: dict[str, list[int]] = collections.defaultdict(list)
        for each in syntax.inside(node.body):
            if isinstance(each, ast.Call):
                self.calls[name_of(each.func)].append(each.lineno)
            elif isinstance(each, (ast.Assign, ast.AugAssign, ast.AnnAssign)) and each.value:
                for target in syntax.targets_of(each):
                    self.assigned[name_of(target)].append(each.value)


class _Rewriter(ast.NodeTransformer):
    def __init__(
        self,
        sites: Sites,
        file: str,
        indexed: set[str],
        written: set[str],
        reads: list[tuple[str, Site]],
        compiled: set[str],
    ) -> None:
        self._sites, self._file, self._reads = sites, file, reads
        self._indexed, self._written, self._compiled = indexed, written, compiled
        self._scope: _Scope
        self._writes: dict[int, Site] = {}
        self._epsilons: dict[int, Site] = {}
        self._unpacked: set[int] = set()
        self._exploring: set[int] = set()

    def visit(self, node: ast.AST) -> Any:
        operand = None if isinstance(node, ast.Module) else self._scope.operands.get(id(node))
        epsilon, result = self._epsilons.pop(id(node), None), super().visit(node)
        result = self._hooked("epsilon", epsilon, result) if epsilon else result
        return self._hooked("value", operand, result) if operand else result

    # Scopes and loops

    def visit_Module(self, node: Any) -> Any:
        if getattr(node, "name", None) in self._compiled:
            return node
        outer, self._scope = getattr(self, "_scope", None), _Scope(node)
        self._plan(node.body, None, [])
        node.body = self._block(node.body)
        if isinstance(node, ast.FunctionDef):
            self._count_rounds(node, int(ast.get_docstring(node) is not None))
        self._scope = outer or self._scope
        return node

    visit_FunctionDef = visit_AsyncFunctionDef = visit_ClassDef = visit_Module

    def visit_For(self, node: Any) -> Any:
        self._scope.loops.append(node)
        self.generic_visit(node)
        self._scope.loops.pop()
        if id(node) in self._scope.sources:
            site = self._sites.all[self._scope.sources[id(node)]]
            node.body.insert(0, self._statement("loop", site, ast.Constant(None), node.body[0]))
        self._count_rounds(node, 0)
        return node

    visit_While = visit_For

    def _count_rounds(self, node: Any, at: int) -> None:
        if id(node) in self._scope.sweeping:
            site = self._site(node.body[at], "")
            site.kind = events.ROUND
            node.body.insert(at, self._statement("round", site, ast.Constant(None), node.body[at]))

    def visit_Match(self, node: Any) -> Any:
        for case in node.cases:  # a pattern is no expression
            case.body = self._block(case.body)
        return node

    def _block(self, statements: list[Any]) -> list[Any]:
        results = map(self.visit, statements)
        return [each for result in results for each in (result if isinstance(result, list) else [result])]

    def _plan(self, nodes: Any, outermost: Any, loops: list[Any]) -> None:
        """Find this scope's writes and their operands, while its tree is still as it was written."""
        for node in nodes:
            if isinstance(node, (*syntax.SCOPES, ast.expr)):
                continue
            part = (outermost or node) if isinstance(self._scope.node, ast.Module) else self._scope.node
            for target in syntax.targets_of(node):
                if isinstance(target, ast.Subscript) or _is_whole(node, target, self._indexed):
                    self._writes[id(target)] = site = self._plan_write(node, target, loops)
                    site.part = part
            inner = [*loops, node] if isinstance(node, (ast.For, ast.While)) else loops
            self._plan(ast.iter_child_nodes(node), part, inner)

    def _plan_write(self, statement: Any, target: ast.expr, loops: list[Any]) -> Site:
        root, links, accessor = chain(target) if isinstance(target, ast.Subscript) else (target, [], "")
        site = self._site(statement, name_of(root))
        site.depth, site.accessor, site.learns = len(links), accessor, syntax.may_learn(statement, target)
        feeding = syntax.feeding(statement.value, self._scope.assigned)
        nodes = [each for expression in feeding for each in ast.walk(expression)]
        site.outright = not isinstance(statement, ast.AugAssign) and site.name not in map(name_of, nodes)
        if site.learns:
            site.takes_max = any("max" in last_name(each).lower() for each in nodes)
            scaled = any(isinstance(each, (ast.Mult, ast.Div)) for each in nodes)
            itself = site.name in map(name_of, nodes) or (isinstance(statement, ast.AugAssign) and len(nodes) > 8)
            site.reads_table = scaled and itself
            for operand in list(syntax.operands(feeding, site.name))[:24]:
                if id(operand) not in self._scope.operands:
                    self._scope.operands[id(operand)] = self._site(operand, name_of(operand))
                site.noted.append((events.OPERAND, self._scope.operands[id(operand)]))
            others = [loop for loop in loops if not syntax.runs_over(loop, target)]
            site.sweeps = bool(loops) and loops[-1] not in others
            if site.sweeps and site.reads_table:
                self._scope.sweeping.add(id(others[-1] if others else self._scope.node))
        return site

    # Assignments

    def visit_Assign(self, node: Any) -> Any:
        targets = syntax.targets_of(node)
        if isinstance(node.value, ast.Call) and 2 <= len(targets) <= 6:
            self._unpacked.add(id(node.value))
        before, after = [], []
        for target in targets:
            if id(target) in self._writes and not isinstance(target, ast.Subscript):
                site = self._writes[id(target)]
                twin = copy.copy(site)
                twin.number, twin.after = len(self._sites.all), True
                self._sites.all.append(twin)
                before.append(self._statement("whole", site, _loaded(target), node))
                after.append(self._statement("whole", twin, _loaded(target), node))
            elif self._pays(target):
                after.append(self._statement("reward", self._reward_site(target), _loaded(target), node))
        for field in ("targets", "target", "value"):  # but not an annotation
            held = getattr(node, field, None)
            if held is not None:
                setattr(node, field, list(map(self.visit, held)) if isinstance(held, list) else self.visit(held))
        return [*before, node, *after]

    visit_AugAssign = visit_AnnAssign = visit_Assign

    def _pays(self, target: ast.expr) -> bool:
        """Whether this gives the reward of a world that is written out inside a loop."""
        loops = self._scope.loops
        if not (loops and isinstance(target, ast.Name) and events.REWARD_NAME.fullmatch(target.id)):
            return False
        return not any(
            isinstance(each, ast.Assign)
            and isinstance(each.targets[0], ast.Tuple)
            and target.id in map(name_of, syntax.targets_of(each))
            and _calls_step(each.value)
            for each in syntax.inside([loops[-1]])
        )

    def _reward_site(self, target: ast.expr) -> Site:
        site = self._site(target, name_of(target))
        loop = self._scope.sources.setdefault(id(self._scope.loops[-1]), site.number)
        site.source = self._scope.sources.setdefault((loop, site.name), site.number)
        site.kind, site.receiver = events.REWARD, loop
        return site

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        root, links, accessor = chain(node)
        site, table = self._writes.get(id(node)), last_name(root)
        for link in links:
            link.slice = self.visit(link.slice)
        hooked = self.visit(root)
        if site:
            hooked = self._hooked("write", site, hooked)
        elif type(node.ctx) is ast.Load and table in self._written:
            self._note_read(table, links)
        holder: Any = links[0].value if accessor else links[0]
        holder.value = hooked
        return node

    def _note_read(self, table: str, links: list[ast.Subscript]) -> None:
        read = self._site(links[0], table)
        for link in links:
            index = syntax.index_of(link)
            holders = [(link if index is link.slice else link.slice, "slice" if index is link.slice else "value")]
            if type(index).__name__ == "ExtSlice":
                holders = [(each, "value") for each in index.dims if type(each).__name__ == "Index"]
            elif isinstance(index, ast.Slice):
                holders = []
            elif isinstance(index, ast.Tuple) and any(isinstance(each, ast.Slice) for each in index.elts):
                holders = []
                index.elts = [
                    each if isinstance(each, (ast.Slice, ast.Starred)) else self._part_of(read, each)
                    for each in index.elts
                ]
            for holder, field in holders:
                setattr(holder, field, self._part_of(read, getattr(holder, field)))
        self._reads.append((table, read))

    def _part_of(self, read: Site, index: ast.expr) -> ast.expr:
        part = self._site(index, "")
        read.arguments.append(part.number)
        return self._hooked("value", part, index)

    def visit_If(self, node: Any) -> Any:
        for each in ast.walk(node.test):
            epsilon = syntax.compared_epsilon(each, self._scope.assigned) if isinstance(each, ast.Compare) else None
            if epsilon is not None and syntax.explores_below(node, epsilon):
                self._exploring.add(id(epsilon))
        return self.generic_visit(node)

    visit_IfExp = visit_If

    def visit_Compare(self, node: ast.Compare) -> Any:
        epsilon = syntax.compared_epsilon(node, self._scope.assigned)
        if epsilon is not None:
            self._epsilons[id(epsilon)] = site = self._site(node, name_of(epsilon))
            site.part, site.explores = node, id(epsilon) in self._exploring
        return self.generic_visit(node)

    # Calls

    def visit_Call(self, node: ast.Call) -> Any:
        name, scope, func = name_of(node.func), self._scope, node.func
        kind = syntax.kind_of_step(node, id(node) in self._unpacked, self._sites.step)
        listed = any(isinstance(each, ast.For) and not _counts(each.iter) for each in scope.loops)
        if listed or (name and node.lineno < max(scope.calls.get(name, [0]))):
            self._sites.repeated.add((self._file, node.lineno))
        resets = syntax.is_reset(node)
        self.generic_visit(node)
        if isinstance(func, ast.Attribute) and func.attr == "get" and last_name(func.value) in self._written:
            if node.args and not isinstance(node.args[0], ast.Starred):
                read = self._site(node, last_name(func.value))
                node.args[0] = self._part_of(read, node.args[0])
                self._reads.append((read.name, read))
            return node
        if resets and kind != events.NAMED:
            return self._hooked("reset", self._site(node, name), node)
        if kind is None or (kind == events.UNPACKED and isinstance(scope.node, ast.Module) and not scope.loops):
            return node
        site = self._site(node, name)
        site.kind, site.source = kind, scope.sources.setdefault(name, site.number)
        node.args = [each if isinstance(each, ast.Starred) else self._argument(site, each) for each in node.args]
        for keyword in node.keywords:
            keyword.value = self._argument(site, keyword.value)
        if isinstance(func, ast.Attribute):
            receiver = self._site(func, "")
            site.receiver, func.value = receiver.number, self._hooked("value", receiver, func.value)
        return self._hooked("step", site, node)

    def _argument(self, call: Site, value: ast.expr) -> ast.expr:
        site = self._site(value, "")
        call.arguments.append(site.number)
        return self._hooked("argument", site, value)

    # Making nodes

    def _site(self, node: Any, name: str) -> Site:
        site = Site(len(self._sites.all), self._file, getattr(node, "lineno", 1), name)
        site.last_line = getattr(node, "end_lineno", None) or site.line
        self._sites.all.append(site)
        return site

    def _hooked(self, hook: str, site: Site, value: ast.expr) -> ast.expr:
        call = ast.Call(ast.Name(f"__watch_{hook}__", ast.Load()), [ast.Constant(site.number), value], [])
        return ast.copy_location(call, value)

    def _statement(self, hook: str, site: Site, value: ast.expr, beside: ast.AST) -> ast.stmt:
        return ast.copy_location(ast.Expr(self._hooked(hook, site, ast.copy_location(value, beside))), beside)


def _loaded(target: Any) -> ast.expr:
    twin = copy.deepcopy(target)
    twin.ctx = ast.Load()
    return twin  # type: ignore[no-any-return]


def _counts(iterable: ast.expr) -> bool:
    return any(last_name(each) in ("range", "trange", "count", "arange") for each in ast.walk(iterable))


def _calls_step(value: ast.expr) -> bool:
    return any(isinstance(each, ast.Call) and last_name(each.func) == "step" for each in ast.walk(value))
