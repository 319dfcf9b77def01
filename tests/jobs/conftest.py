from tests.support.postgres import project_on_each_database  # noqa: F401
