"""Other tools, each used as its documentation suggests."""

from pathlib import Path


def storm_unreliability(path: Path, time: float) -> float:
    import stormpy
    import stormpy.dft

    tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(path)))
    return stormpy.dft.analyze_dft(tree, stormpy.parse_properties(f'P=? [F<={time:g} "failed"]'))[0]
