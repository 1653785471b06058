"""What `panel serve app` calls before it takes any visitor."""


def on_server_loaded(server_context: object) -> None:
    from mfpce_app.page import warm_up

    warm_up()
