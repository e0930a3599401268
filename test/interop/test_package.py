"""Each way to get Jetway, tried from a copy of the sources as a new user would."""

import os
import re
import shutil
import signal
import subprocess

import pytest
from adbc_driver_flightsql import dbapi

from jetway_server import ROOT

# What `npm run` tells its children would point them back at this checkout.
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not re.match(r"npm_(?!config_(registry|cache))", name)},
    "npm_config_prefer_offline": "true",
    "npm_config_audit": "false",
    "npm_config_update_notifier": "false",
}


def run(folder, *command):
    result = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    for name in run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run(folder, "git", "init", "--quiet")
    run(folder, "git", "add", ".")
    run(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--quiet", "-m", "Copy")
    return folder


@pytest.fixture(scope="module")
def clone(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    run(folder, "git", "clone", "--quiet", str(repository), ".")
    return folder


def demo_after_installing(source, folder):
    (folder / "package.json").write_text("{}")
    run(folder, "npm", "install", source)
    return run(folder, str(folder / "node_modules" / ".bin" / "jetway"), "demo")


def run_java(statements, folder):
    main = f"public static void main(String[] arguments) throws Exception {{ {statements} }}"
    (folder / "Example.java").write_text(f"import java.sql.*; class Example {{ {main} }}")
    driver = run(ROOT, "test/interop/jdbc-driver").strip()
    return run(folder, "java", "--add-opens=java.base/java.nio=ALL-UNNAMED", "-cp", driver, "Example.java")


def test_npm_start_serves_the_readme_examples_from_a_fresh_clone(clone, spark, tmp_path):
    command = ["npm", "start", "--", "--port", "0"]
    options = {"cwd": clone, "env": ENVIRONMENT, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, **options) as process:
        try:
            url = next(line.split()[-1] for line in process.stdout if line.startswith("Jetway is listening on"))
            readme = (clone / "README.md").read_text().replace("127.0.0.1:32010", url.removeprefix("grpc://"))
            with_adbc, with_jdbc, with_spark = re.findall(r"```(?:python|java)\n(.*?)```", readme, re.DOTALL)
            names = {"spark": spark}
            exec(with_adbc, names)
            exec(with_spark, names)
            assert sum(int(line.split()[1]) for line in run_java(with_jdbc, tmp_path).splitlines()) == 365 * 24 * 60
            with dbapi.connect(url, autocommit=True) as connection, connection.cursor() as cursor:
                cursor.execute("SELECT count(*) FROM druid.winter_trips")
                assert cursor.fetchone() == (names["trips"].num_rows,) == (59 * 24 * 60,)
                cursor.execute("SELECT count(*) FROM druid.summer")
                assert cursor.fetchone() == (92 * 24 * 60,)
                clients = (clone / "docs/clients.md").read_text().replace("grpc://127.0.0.1:32010", url)
                for example in re.findall(r"```python\n(.*?)```", clients, re.DOTALL):
                    exec(example, names)
                cursor.execute("SELECT count(*) FROM march")
                assert cursor.fetchone() == (2 * 31 * 24 * 60,)
        finally:
            os.killpg(process.pid, signal.SIGINT)
            process.stdout.read()
    assert run(clone, "git", "status", "--porcelain") == ""


def test_the_packed_package_runs_the_demo(clone, tmp_path):
    run(clone, "npm", "pack", "--pack-destination", str(tmp_path))
    [package] = tmp_path.glob("*.tgz")
    assert "3 of 12 endpoints" in demo_after_installing(str(package), tmp_path)


def test_an_install_from_git_runs_the_demo(repository, tmp_path):
    assert "3 of 12 endpoints" in demo_after_installing(f"git+{repository.as_uri()}", tmp_path)
