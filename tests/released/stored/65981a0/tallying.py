"""A module beside the user's protocol, which counts towards its revision."""


def total(counts):
    return sum(count.people for count in counts)
