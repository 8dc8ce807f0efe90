"""What Hydra makes of the shipped configs is cached."""

import os
import shutil
import subprocess
import sys

from mcmc_lab.planning.config import _digest_of, shipped

ARGUMENTS = ["run", "sampler=am", "target=gaussian", "target.dimension=3", "--cfg", "job"]
SCRIPT = """
import sys
from mcmc_lab.cli.main import dispatch
dispatch(sys.argv[1:])
print("hydra" in sys.modules, end="")
"""


def test_a_second_command_gets_the_same_config_without_hydra(command):
    def printed():
        environment = os.environ | {"MCMC_LAB_CACHE": "cache"}
        line = [sys.executable, "-c", SCRIPT, *ARGUMENTS]
        return subprocess.check_output(line, env=environment, text=True)

    import hydra  # noqa: F401 (so that this process composes with it)

    config = command(*ARGUMENTS)[1]
    assert "dimension: 3" in config
    assert [printed(), printed()] == [f"{config}True", f"{config}False"]


def test_any_change_to_the_configs_is_noticed(tmp_path):
    conf = shutil.copytree(shipped("conf"), tmp_path / "conf")
    digests = [_digest_of(shipped("conf")), _digest_of(conf)]
    (conf / "sampler/am.yaml").write_text("edited: true")
    digests.append(_digest_of(conf))
    (conf / "sampler/am.yaml").rename(conf / "sampler/an.yaml")
    digests.append(_digest_of(conf))
    assert digests[0] == digests[1]
    assert len(set(digests)) == 3
