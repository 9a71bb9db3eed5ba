"""A standalone Spark master with two workers, from pyspark's own files, on loopback."""

import os
import pwd
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

HOST = "127.0.0.1"
QUICK_JAVA = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


@dataclass
class Cluster:
    folder: Path
    url: str
    workers: list[subprocess.Popen]

    def target(self, **parameters):
        """A dbt target."""
        usual = {
            "spark.master": self.url,
            "spark.sql.warehouse.dir": (self.folder / "storage").as_uri(),
            "spark.driver.host": HOST,
            "spark.driver.bindAddress": HOST,
            "spark.driver.memory": "2g",
            "spark.driver.extraJavaOptions": QUICK_JAVA,
            "spark.executor.extraJavaOptions": QUICK_JAVA,
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.cores.max": "2",
            "spark.hadoop.fs.permissions.umask-mode": "000",  # the driver and the executors may be different users
            "spark.sql.catalogImplementation": "in-memory",
            "spark.sql.shuffle.partitions": "2",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
        }
        target = {"type": "spark", "method": "session", "host": "unused", "schema": "mortality", "threads": 2}
        return target | {"server_side_parameters": usual | parameters}

    def tasks_run(self):
        """By each worker's executors."""
        logs = [(self.folder / f"worker_{n}").glob("work/app-*/*/stderr") for n in range(len(self.workers))]
        return [sum(path.read_text().count("Finished task") for path in paths) for paths in logs]


@contextmanager
def daemon(folder, role, ready, *arguments):
    """Under root it runs as nobody, who cannot enter pytest's folders, and so no build's."""
    import pyspark

    user = pwd.getpwnam("nobody").pw_uid if os.geteuid() == 0 else None
    folder.mkdir()
    if user:
        os.chown(folder, user, -1)
    home, log = Path(pyspark.__file__).parent, folder / "log"
    environment = {key: os.environ[key] for key in ("PATH", "JAVA_HOME") if key in os.environ}
    environment |= {"SPARK_HOME": str(home), "SPARK_LOCAL_IP": HOST, "SPARK_LOCAL_DIRS": str(folder / "scratch")}
    environment["SPARK_DAEMON_JAVA_OPTS"] = f"{QUICK_JAVA} -Dspark.master.rest.enabled=false"
    program = "bash", home / "bin" / "spark-class", f"org.apache.spark.deploy.{role.lower()}.{role}"
    with log.open("w") as written:
        process = subprocess.Popen(
            [*program, "--host", HOST, "--webui-port", str(free_port()), *map(str, arguments)],
            env=environment,
            cwd=folder,
            user=user,
            stdout=written,
            stderr=written,
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + 180
        while ready not in log.read_text():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield process
    finally:
        stop(process)


def stop(process):
    """With its executors, as when its machine fails."""
    if process.returncode is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def standalone_cluster():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, ExitStack() as running:
        folder, port = Path(name), free_port()
        folder.chmod(0o755)
        (folder / "storage").mkdir()
        (folder / "storage").chmod(0o777)
        running.enter_context(daemon(folder / "master", "Master", "New state: ALIVE", "--port", port))
        cluster = Cluster(folder, f"spark://{HOST}:{port}", [])
        for own in (folder / "worker_0", folder / "worker_1"):
            arguments = "--cores", 1, "--memory", "1g", "--work-dir", own / "work", cluster.url
            cluster.workers.append(running.enter_context(daemon(own, "Worker", "Successfully registered", *arguments)))
        yield cluster
