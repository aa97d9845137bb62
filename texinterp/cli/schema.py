"""The keys as Hydra's schema, and its composed config as settings."""

from collections.abc import Collection
from dataclasses import field, make_dataclass
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf

from texinterp.cli.keys import check_key
from texinterp.cli.text import decoded
from texinterp.runtime.shipped import shipped
from texinterp.tasks.settings import DEFAULTS, KEYS, Settings, flattened, is_used, nested

# Hydra converts to these. Others are checked by us.
PLAIN_TYPES = bool, int, float, str, int | None, float | None, str | None


def schema(name: str = "Schema", tree: dict[str, Any] | None = None) -> type:
    """A dataclass with another for each section."""
    members: list[tuple[str, Any, Any]] = []
    for key, each in (tree or nested(KEYS)).items():
        if isinstance(each, dict):
            members.append((key, section := schema(key, each), field(default_factory=section)))
        else:
            members.append((key, each.type if each.type in PLAIN_TYPES else Any, each.default))
    return make_dataclass(name, members)


def register_schema() -> None:
    ConfigStore.instance().store(name="schema", node=schema())


def composed(overrides: list[str]) -> DictConfig:
    with hydra.initialize_config_dir(str(shipped("configs")), version_base="1.3"):
        return hydra.compose("config", overrides)


def values_of(config: DictConfig, given: Collection[str]) -> dict[str, Any]:
    """By their names in `Settings`. Hydra lets `+key` add a key that the schema lacks, so each is checked.

    `given` has the keys of the command line. What only an experiment sets holds for the tasks that have a use for it.
    """
    values = dict(flattened(decoded(OmegaConf.to_container(config, resolve=True))))
    for key in values:
        check_key(key)
    if "experiment" in given:
        preset = [key for key in values if key not in given and key.partition(".")[0] not in given]
        values |= {key: DEFAULTS[key] for key in preset if key != "task" and not is_used(key, values["task"])}
    is_named = any(key.partition(".")[0] in ("barycenter", "bounds", "experiment") for key in given)
    if is_named and "transition" not in given and values["task"] in KEYS["transition"].tasks:
        values["transition"] = "blend"  # Whoever names one of those wants the barycenter itself.
    return {KEYS[key].name: value for key, value in values.items()}


def settings_of(config: DictConfig, given: Collection[str]) -> Settings:
    return Settings(**values_of(config, given))
