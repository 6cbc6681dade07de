import pytest
from support import export, write

import cosim

PIN = "connector Pin Real v; flow Real i; end Pin; model Load Pin p; equation p.i = p.v; end Load;"
SWAPPABLE = (
    "model A parameter Real k = 1; output Real y = k; end A; model B extends A(k = 2); end B; "
    "model H replaceable A a; end H;"
)
REFUSED = {
    "syntax": (
        "model M\n Real x;\nequation\n x = = 1;\nend M;",
        "M.mo:4: a syntax error: unexpected `=`",
    ),
    "unknown name": ("model M\n Real x;\nequation\n x = nothing;\nend M;", "M.mo:4.*nothing"),
    "too few equations": (
        "model M\n Real x;\n Real y;\nequation\n x + y = 1;\nend M;",
        "For (x, y|y, x) there are 1, at M.mo:5",
    ),
    "singular": (
        "model M\n Real x;\n Real y;\nequation\n x = 1;\n x = time;\nend M;",
        "2 at M.mo:[56], M.mo:[56] for x. For y there are none",
    ),
    "states that cannot be chosen once": (
        "model M\n Real x(start = 1); Real y; Real u; Real v; Real f;\nequation\n der(x) = "
        "u; der(y) = v;"
        " der(u) = -f * x; der(v) = -f * y - 9.81;\n x ^ 2 + y ^ 2 = 1;\nend M;",
        "independent coordinates",
    ),
    "too many equations": (
        "model M\n Real x;\nequation\n x = 1;\n x = 2;\nend M;",
        "2 at M.mo:[45], M.mo:[45] for x",
    ),
    "delay": ("model M\n output Real x;\nequation\n x = delay(time, 1);\nend M;", "M.mo:4.*delay"),
    "derivative of an input": (
        "model M\n input Real u;\n output Real y;\nequation\n y = der(u);\nend M;",
        "M.mo:5.*filter",
    ),
    "external function": (
        'model M\n function f input Real x; output Real y; external "C"; end f;\n output '
        "Real y = f(time);\nend M;",
        "M.mo:2.*external",
    ),
    # rumoca would flatten the next four wrongly, without a word.
    "nested redeclaration": (
        f"model M {SWAPPABLE} model G H h; end G;\n G g(h(redeclare B a));\nend M;",
        "M.mo:2.*redeclare",
    ),
    "redeclaration in a grandparent": (
        f"model M {SWAPPABLE} model G extends H; end G;\n model F extends G(redeclare B a); end F;"
        " F f; end M;",
        "M.mo:2.*redeclare",
    ),
    "assert under if": (
        "model M\n output Real y;\nequation\n if time > 1 then\n y = 1;\n assert(y < 0, "
        '"no");\n else y = 0; end if;\nend M;',
        "M.mo:6.*assert",
    ),
    "connect through an array parameter": (
        f"model M {PIN}\n parameter Integer to[2] = {{2, 1}}; Load a[2]; Load b[2];\nequation\n"
        " for k in 1:2 loop connect(a[k].p, b[to[k]].p); end for;\nend M;",
        "M.mo:4.*connect",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_refusal_gives_file_line_and_reason(case):
    text, expected = REFUSED[case]
    with pytest.raises(cosim.InputError, match=expected):
        export(text)


def test_a_mistyped_shipped_model_gets_the_nearest_name():
    with pytest.raises(cosim.InputError, match=r"Did you mean 'Plants\.Storage\.BatteryPlant'"):
        cosim.build("Plants.Storage.BateryPlant")


def test_a_broken_file_beside_the_model_does_no_harm():
    write("Other.mo", "model Other this is not Modelica")
    assert export("model M output Real y = time; end M;").is_file()
