from tests.commands.conftest import command  # noqa: F401 (a fixture)
