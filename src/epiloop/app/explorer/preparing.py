"""What each worker does before its first question: imports, and on a first run, compiling."""

from importlib import import_module


def for_files() -> None:
    for name in ("choices", "series"):
        import_module(f"epiloop.api.exploring.{name}")
    import_module("altair")


def for_curves() -> None:
    from epiloop.api.exploring.drafts import opened
    from epiloop.api.exploring.scenarios import quick_panel

    text = """
        model = { kind = "sir", beta = "b/(1 + I)", gamma = 0.1 }
        parameters = { b = 0.3 }
        initial = { S = 0.99, I = 0.01 }
        control = { capacity = 0.1 }
    """
    quick_panel(opened(text).scenario, None, 400)


def for_plans() -> None:
    from epiloop.api.fitting import fit
    from epiloop.data.regional_icu import regional_icu

    for name in ("what_if", "ranking"):
        import_module(f"epiloop.api.exploring.{name}")
    fit(regional_icu()).forecast().chart()


def vega() -> str:
    """Vega, Vega-Lite and vega-embed, from the copies inside vl-convert.

    Given a snippet, it only bundles. Without one it starts V8, which reserves more address space
    than shared servers allow.
    """
    from importlib.metadata import version

    import vl_convert

    from epiloop.engine.cache import keep, kept

    name = f"vega-{version('vl-convert-python')}.js"
    snippet = "window.vegaEmbed = vegaEmbed;"
    return (kept(name) or keep(name, vl_convert.javascript_bundle(snippet).encode())).decode()
