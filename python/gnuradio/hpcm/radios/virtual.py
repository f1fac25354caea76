# SPDX-License-Identifier: GPL-3.0-or-later
"""Where SoapySDR finds the virtual radio."""

import os
from pathlib import Path

from .. import _blocks

FOLDER = Path(_blocks.__file__).with_name("soapy_modules")


def add_to_search_path() -> None:
    """Loading it by name would stop SoapySDR from loading the drivers of real radios."""
    folders = [*filter(None, os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep))]
    if FOLDER.is_dir() and not any(Path(each).match("hpcm/soapy_modules") for each in folders):
        os.environ["SOAPY_SDR_PLUGIN_PATH"] = os.pathsep.join([*folders, str(FOLDER)])
