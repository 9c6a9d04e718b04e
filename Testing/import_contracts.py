"""A contract that import-linter lacks. pyproject.toml names it."""

from importlinter import Contract, ContractCheck, output

KERNELS = "brainform._kernels"  # the compiled library, which is there for every method


class PrivateModules(Contract):
    """A module whose name starts with _ is imported only by the files of its own folder."""

    def check(self, graph, verbose):
        reaching = []
        for module in graph.modules:
            package, _, name = module.rpartition(".")
            if name.startswith("_") and package and module != KERNELS:
                own = {package, *(each for each in graph.find_children(package) if not graph.find_children(each))}
                reaching += [f"{other} -> {module}" for other in graph.find_modules_that_directly_import(module) - own]
        return ContractCheck(kept=not reaching, metadata={"imports": sorted(reaching)})

    def render_broken_contract(self, check):
        for line in check.metadata["imports"]:
            output.print_error(line)
