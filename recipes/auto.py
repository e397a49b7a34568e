"""The default: look at the problem, and choose among `benders`, `dantzig_wolfe`, `nested_benders` and `direct`.

An integer problem gets `branch_and_cut`, `integer_l_shaped`, `branch_and_price` or `direct`.

Blocks are looked for where none are stated, or where the stated ones are useless. A decomposition that is not done
in half a second has `direct` run beside it, so the choice costs little even when it is wrong.

Source: this project.
Suits: any problem, when it is the answer that you want and not a method.
"""

import lpcompose as lc


def auto() -> lc.Pipeline:
    """The result's `recipe` and `notes` say which method answered, and why."""
    return lc.Automatic()
