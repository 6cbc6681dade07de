"""Each piece of Modelica against its exact solution or SciPy, with FMPy as the master."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import lambertw
from scipy.stats import gamma
from support import export, in_fmpy


def test_an_implicit_equation_is_solved():
    fmu = export("model M output Real y(start = 1); equation y * exp(y) = 1 + time; end M;")
    result = in_fmpy(fmu, 3, 0.5)
    assert result["y"] == approx(lambertw(1 + result["time"]).real, abs=1e-9)


def test_connected_components_form_a_loop_that_is_solved():
    fmu = export("""
        package P
          connector Pin Real v; flow Real i; end Pin;
          partial model Two Pin p; Pin n; Real v = p.v - n.v; equation p.i + n.i = 0; end Two;
          model Resistor extends Two; parameter Real R; equation v = R * p.i; end Resistor;
          model Capacitor extends Two; initial equation v = 0; equation der(v) = p.i; end Capacitor;
          model Source extends Two; equation v = 10; n.v = 0 * p.i; end Source;
          model Rail parameter Real V; Pin p; equation p.v = V; end Rail;
          model M
            Rail high(V = 10); Rail ground(V = 0);
            Resistor r[3](R = {2, 2, 1}); Capacitor c;
            output Real v = c.v;
          equation
            connect(high.p, r[1].p); connect(r[1].n, r[2].p); connect(r[2].n, ground.p);
            connect(r[1].n, r[3].p); connect(r[3].n, c.p); connect(c.n, ground.p);
          end M;
        end P;""", "P.M")  # fmt: skip
    result = in_fmpy(fmu, 5, 0.5)
    assert result["v"] == approx(5 * (1 - np.exp(-result["time"] / 2)), abs=1e-7)  # Thévenin


def test_initial_equations_give_a_steady_start_for_any_parameter():
    fmu = export("""
        model M
          parameter Real a = 4; parameter Real b = 2 * a;
          output Real x(start = 1);
        initial equation der(x) = 0;
        equation der(x) = b - x ^ 3;
        end M;""")
    assert in_fmpy(fmu, 1, 0.5)["x"] == approx(2)
    assert in_fmpy(fmu, 1, 0.5, start_values={"a": 13.5})["x"] == approx(3)


def test_a_bounce_is_located_within_a_long_step():
    fmu = export("""
        model M
          output Real h(start = 1, fixed = true); Real v(start = 0, fixed = true);
          output Real impact(start = 0, fixed = true);
          output Integer count(start = 0, fixed = true);
        equation
          der(h) = v; der(v) = -2;
          when h < 0 then reinit(v, -0.5 * pre(v)); impact = time; count = pre(count) + 1; end when;
        end M;""")
    result = in_fmpy(fmu, 2.4, 0.8)
    assert list(result["count"]) == [0, 0, 1, 2]
    assert result["impact"][2:] == approx([1, 2], abs=1e-8)
    assert result["h"][2] == approx(0.6 - 0.6**2, abs=1e-8)


def test_if_equations_and_expressions_switch_at_the_right_time():
    fmu = export("""
        model M
          output Real x(start = 0, fixed = true); Real u;
        equation
          if time < 0.33 then u = 1; elseif time < 0.77 then u = -2; else u = 0; end if;
          der(x) = u + (if x > 0.2 and time < 0.33 then 1 else 0);
        end M;""")
    assert in_fmpy(fmu, 1, 1)["x"][-1] == approx(0.2 + 2 * 0.13 - 2 * 0.44, abs=1e-8)


def test_functions_have_loops_branches_defaults_and_several_outputs():
    fmu = export("""
        package P
          function horner
            input Real c[:]; input Real x; input Real scale = 2;
            output Real y; output Real sign_of;
          algorithm
            y := 0;
            for i in 1:size(c, 1) loop y := y * x + c[i]; end for;
            y := scale * y;
            if y < 0 then sign_of := -1; else sign_of := 1; end if;
          end horner;
          model M output Real y; output Real s; equation (y, s) = horner({1, -3, 1}, time); end M;
        end P;""", "P.M")  # fmt: skip
    result = in_fmpy(fmu, 4, 0.5)
    expected = 2 * np.polyval([1, -3, 1], result["time"])
    assert result["y"] == approx(expected)
    assert result["s"] == approx(np.sign(expected))


def test_matrix_equations_match_the_matrix_exponential():
    fmu = export("""
        model M
          parameter Real A[2, 2] = [0, 1; -4, -0.3];
          output Real x[2](start = {1, 0}, each fixed = true);
        equation der(x) = A * x;
        end M;""")
    last = in_fmpy(fmu, 3, 1, start_values={"A[2,1]": -9})[-1]
    assert [last["x[1]"], last["x[2]"]] == approx(
        expm(3 * np.array([[0, 1], [-9, -0.3]]))[:, 0], abs=1e-7
    )


def test_the_inside_of_a_long_for_equation_is_kept():
    """rumoca leaves placeholders there."""
    fmu = export("""
        model M
          constant Integer n = 12; output Real x[n](each start = 0, each fixed = true);
        equation
          der(x[1]) = 1 - x[1];
          for i in 2:n loop der(x[i]) = x[i - 1] - x[i]; end for;
        end M;""")
    last = in_fmpy(fmu, 8, 1)[-1]
    assert [last[f"x[{i}]"] for i in range(1, 13)] == approx(gamma.cdf(8, range(1, 13)), abs=1e-7)


def test_two_inertias_on_a_rigid_gear_move_as_one():
    """The equations have index 3."""
    fmu = export("""
        model M
          parameter Real ratio = 2;
          output Real a(start = 1, fixed = true); Real wa(start = 0, fixed = true);
          output Real b; Real wb; Real torque;
        equation
          der(a) = wa; der(b) = wb; a = ratio * b;
          der(wa) = -9 * a - torque; 4 * der(wb) = ratio * torque;
        end M;""")
    for ratio in (2, 4):
        result = in_fmpy(fmu, 3, 0.5, start_values={"ratio": ratio})
        expected = np.cos(3 / np.sqrt(1 + 4 / ratio**2) * result["time"]) / ratio
        assert result["b"] == approx(expected, abs=1e-7)


def test_a_prescribed_voltage_gives_a_capacitors_current():
    fmu = export(
        "model M Real v; output Real i; equation v = sin(2 * time); i = 3 * der(v); end M;"
    )
    result = in_fmpy(fmu, 2, 0.5)
    assert result["i"] == approx(6 * np.cos(2 * result["time"]))


def test_a_stiff_model_matches_radau():
    """Robertson's kinetics. An explicit method would need some 1e9 steps."""
    fmu = export("""
        model M
          output Real a(start = 1, fixed = true);
          output Real b(start = 0, fixed = true, nominal = 1e-5);
          output Real c(start = 0, fixed = true);
        equation
          der(a) = -0.04 * a + 1e4 * b * c; der(c) = 3e7 * b ^ 2; der(b) = -der(a) - der(c);
        end M;""")

    def rates(_, y):
        a, c = -0.04 * y[0] + 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [a, -a - c, c]

    expected = solve_ivp(rates, (0, 1e6), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-14).y[:, -1]
    last = in_fmpy(fmu, 1e6, 1e5)[-1]
    assert [last["a"], last["b"], last["c"]] == approx(expected, rel=1e-4)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_the_error_follows_the_tolerance(tolerance):
    fmu = export(
        "model M output Real x(start = 1, fixed = true); Real v; equation der(x) = v; der(v) "
        "= -x; end M;"
    )
    result = in_fmpy(fmu, 10, 5, relative_tolerance=tolerance)
    assert tolerance / 1000 < abs(result["x"][-1] - np.cos(10)) < 30 * tolerance


@pytest.mark.parametrize("rate", [-100, -10, -3, -2, -1, -0.5, 0.5, 1, 2])
def test_no_step_size_fools_the_error_estimate(rate):
    fmu = export(
        "model M parameter Real a = 1; output Real x(start = 1, fixed = true); equation "
        "der(x) = a * x; end M;"
    )
    assert in_fmpy(fmu, 1, 1, start_values={"a": rate})["x"][-1] == approx(np.exp(rate), abs=1e-7)


def test_an_assert_stops_the_run_with_its_line_and_message():
    fmu = export(
        'model M\n output Real y = time;\nequation\n assert(y < 0.5, "y is " + String(y));\nend M;'
    )
    log = []
    with pytest.raises(Exception, match="fmi2DoStep"):
        in_fmpy(fmu, 1, 0.3, logger=lambda *message: log.append(message[-1].decode()))
    assert "M.mo:4: y is 0.6" in log[0]
