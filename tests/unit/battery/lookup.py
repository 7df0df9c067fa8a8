from fracverify.battery.check import list_checks


def planned_check(id, **options):
    """The check with an id such as "2d-smooth", in the battery that the options give."""
    (planned,) = (c for c in list_checks(int(id[0]), **options).checks if c.id == id)
    return planned
