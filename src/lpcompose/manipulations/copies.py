"""Give each term its own copy of the master's columns that it reads. It is Projection's mirror image."""

from __future__ import annotations

import attrs
import numpy as np
import scipy.sparse as sp

from lpcompose.arrays import unit_columns
from lpcompose.forms.form import Coupling, Form
from lpcompose.forms.links import Reformulation


def with_copies(form: Form) -> Reformulation:
    """The form in which the terms only feed: each copy goes into a new row, `copy - y = 0`."""
    master, (height, width) = form.master, form.master.shape
    couplings, copied, first = [], [], height
    for coupling in form.couplings:
        count = coupling.term.count
        if not coupling.reads.shape[1]:
            couplings.append(coupling)
            continue
        copied.append(np.broadcast_to(coupling.reads, (count, coupling.reads.shape[1])).ravel())
        ties = first + np.arange(len(copied[-1])).reshape(count, -1)
        feeds = np.broadcast_to(coupling.feeds, (count, coupling.feeds.shape[1]))
        couplings.append(Coupling(coupling.term, feeds=np.hstack([ties, feeds])))
        first += ties.size
    if not copied:
        return Reformulation(form)
    zeros = np.zeros(first - height)
    taller = attrs.evolve(
        master,
        A=sp.vstack([master.A, unit_columns(np.concatenate(copied), width, -1.0).T], format="csr"),
        row_lower=np.concatenate([master.row_lower, zeros]),
        row_upper=np.concatenate([master.row_upper, zeros]),
    )
    return Reformulation(Form(taller, tuple(couplings)), lambda progress: progress.truncated(height, width))
