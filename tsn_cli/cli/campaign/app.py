from tsn_cli.cli.campaign.batches import add, next_batch
from tsn_cli.cli.campaign.check import check
from tsn_cli.cli.campaign.export import export
from tsn_cli.cli.campaign.extend import extend
from tsn_cli.cli.campaign.help_groups import GroupedCommand
from tsn_cli.cli.campaign.serve import serve
from tsn_cli.cli.campaign.start import start
from tsn_cli.cli.campaign.status import status
from tsn_cli.cli.commands import App

app = App(no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def campaign() -> None:
    """Label a real pool, and get an estimate with its interval.

    \b
    Example:
      tsn campaign start eval.db --pool pool.csv --id id --budget 400 --confidence confidence
      tsn campaign serve eval.db
      tsn campaign status eval.db
    """


app.command(cls=GroupedCommand)(start)
app.command()(serve)
app.command("next")(next_batch)
app.command()(add)
app.command()(status)
app.command()(check)
app.command()(extend)
app.command()(export)
