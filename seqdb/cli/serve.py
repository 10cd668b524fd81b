import logging

import click

from seqdb.cli import shared
from seqdb.errors import SeqdbError, missing_extra


@click.command("serve")
@shared.database
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, metavar="N")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--allow-host", multiple=True, metavar="NAME", help="Also answer to this host name.")
def command(database: str, port: int, host: str, allow_host: list[str]) -> None:
    """Serve a read-only page for searching DB. Port 0 takes any free one."""
    try:
        import waitress

        from seqdb.web.app import create_app
    except ImportError:
        raise missing_extra("web") from None
    from seqdb.database import Database
    from seqdb.web.api import MOST_BYTES

    name = f"[{host}]" if ":" in host else host
    app = create_app(Database(shared.open_collection(database)), [name, *allow_host])
    logging.getLogger("waitress").setLevel(logging.ERROR)
    try:
        server = waitress.create_server(
            app, listen=f"{name}:{port}", threads=4, max_request_body_size=16 * MOST_BYTES
        )
    except (OSError, ValueError) as error:
        raise SeqdbError(f"cannot listen on {name}:{port}: {error}; try another --port") from None
    click.echo(
        f"Serving at http://{name}:{getattr(server, 'effective_port', port)}/ (Ctrl-C stops)"
    )
    server.run()
    raise KeyboardInterrupt  # the only way that it returns
