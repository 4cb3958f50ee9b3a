"""`python -m tests.releases.contents` prints what today's code finds in a fixture's lab."""

import json

from ivportal.startup import open_database
from tests.releases.make import PASSWORD, TOKEN, finish_jobs


def people():
    from ivportal.labs.models import Membership, User

    head = User.objects.get(username="head")
    members = Membership.objects.order_by("pk").values_list("user__username", "lab__name", "role")
    return {
        "members": list(members),
        "password holds": head.check_password(PASSWORD),
        "language": head.language,
    }


def instrument():
    from django.test import Client

    from ivportal.labs.models import Instrument

    client = Client(headers={"host": "localhost", "authorization": f"Bearer {TOKEN}"})
    return {
        "instrument": Instrument.objects.values_list("name", "reading").get(),
        "token is of": client.get("/api/v1/").json()["name"],
        "fit by API": client.get("/api/v1/fits/1/").json()["measured"]["voc"],
    }


def cell():
    from fitting.models import Cell, Preset, SourceFile

    cell = Cell.objects.get(name="A17")
    measurement = cell.measurements.get()
    curve, event = measurement.curve(), cell.events.get()
    accepted, no_shunt = measurement.fits.order_by("pk")
    return {
        "notes": cell.notes,
        "tags": [tag.name for tag in cell.tags.all()],
        "aliases": [alias.name for alias in cell.aliases.all()],
        "event": [event.text, event.happened_at.isoformat()],
        "curve": [curve.kind, len(curve.voltage), curve.voltage[0], curve.area_cm2],
        "isc": curve.current[5],
        "accepted": measurement.accepted_fit == accepted,
        "parameters": accepted.parameters,
        "no shunt": [no_shunt.options["fixed"]["rp"], no_shunt.parameters["rp"]],
        "unread file": list(bytes(SourceFile.objects.get(name="x.bin").content)),
        "preset": Preset.objects.values_list("name", "default_for", "settings").get(),
    }


def batch():
    from batches.inputs import fingerprint
    from batches.models import Array, Batch

    batch, array = Batch.objects.get(), Array.objects.get()
    return {
        "batch": [batch.name, batch.active_entries().count()],
        "batch is unchanged": fingerprint(batch) == array.screening.fingerprint,
        "mean cell": list(array.screening.summary["mean_cell"]["parameters"]),
        "ranking": [row["name"] for row in array.screening.record()["ranking"]],
        "methods": [row["preset"] for row in batch.method_rankings.get().ranked()],
        "array": [array.name, sorted(each.cell.name for each in array.placements.all())],
    }


def unfinished_fit():
    from django.utils.module_loading import autodiscover_modules

    from fitting.models import Fit

    waiting = Fit.objects.filter(measurements__cell__name="Waiting")
    before = waiting.get().status
    autodiscover_modules("tasks")
    finish_jobs()
    return {"waiting": [before, waiting.get().status], "waiting rs": waiting.get().parameters["rs"]}


def pages():
    """The status of each record's page, whose templates read the stored JSON."""
    from django.test import Client

    from batches.models import Array, Batch, Screening
    from fitting.models import Cell, Measurement, SourceFile, Upload
    from ivportal.labs.models import Lab, User

    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.get(username="head"))
    kinds = (Lab, Cell, Measurement, SourceFile, Upload, Batch, Screening, Array)
    urls = [kind.objects.order_by("pk")[0].get_absolute_url() for kind in kinds]
    return {"pages": [client.get(url).status_code for url in urls]}


if __name__ == "__main__":
    open_database()
    print(json.dumps(people() | instrument() | cell() | batch() | unfinished_fit() | pages()))
