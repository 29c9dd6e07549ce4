"""The command that lists plug-ins."""


def plugins() -> None:
    """List the formats, pickers and commands that other packages add, and what is wrong with any."""
    from obspick.workbench.plugins.listing import installed_plugins, plugin_lines

    print("\n".join(plugin_lines(installed_plugins())))
