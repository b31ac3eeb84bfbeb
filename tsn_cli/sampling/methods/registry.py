"""The built-in methods, by the names that configs use."""

from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.methods.equal import Equal
from tsn_cli.sampling.methods.guided.method import Guided
from tsn_cli.sampling.methods.h_clip_ogd import HClipOgd
from tsn_cli.sampling.methods.oracle import Oracle
from tsn_cli.sampling.methods.plugin_greedy import PluginGreedy
from tsn_cli.sampling.methods.proportional import Proportional
from tsn_cli.sampling.methods.random import Random
from tsn_cli.sampling.methods.ts_neyman import TsNeyman
from tsn_cli.sampling.methods.two_stage import TwoStage

METHODS: dict[str, type[Method]] = {
    "oracle": Oracle,
    "random": Random,
    "equal": Equal,
    "proportional": Proportional,
    "two_stage": TwoStage,
    "plugin_greedy": PluginGreedy,
    "h_clip_ogd": HClipOgd,
    "ts_neyman": TsNeyman,
    "guided": Guided,
}
