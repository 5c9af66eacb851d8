"""The server's commands, by the names that editors call them."""

from lsprotocol import types

GENERATE_DATASETS = "sqlassay.generateDatasets"
SHOW_KILLED_MUTANTS = "sqlassay.showKilledMutants"
SHOW_REPORT = "sqlassay.showReport"
SHOW_WITNESS = "sqlassay.showWitness"
COMPARE = "sqlassay.compare"


def command_at(title: str, name: str, uri: str, position: types.Position) -> types.Command:
    place = {"line": position.line, "character": position.character}
    return types.Command(title, name, arguments=[{"uri": uri, "position": place}])
