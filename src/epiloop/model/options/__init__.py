"""Every option of the commands that read data. To add one, add a field to either class."""

from epiloop.model.options.one_run import RunOptions
from epiloop.model.options.saved import SavedOptions

SAVED = SavedOptions._options()
OPTIONS = SAVED | RunOptions._options()
BY_FLAG = {each.flag: each for each in OPTIONS.values()}
