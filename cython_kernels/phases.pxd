# Systems are queued by the equations that they need, so that no lane pays for terms that it does not use.

from equations cimport binary, conservative_triple, dissipates, dissipating_triple, transferring_triple
from extrapolation cimport implicit_step
from lanes cimport flat_void, holds
from runge_kutta cimport explicit_step
from state cimport EVOLVING_SPINS, EX, SHAPE, SPIN_DONOR, TIME, VARIABLES, Equations, Options, System, Trial
from transfer cimport mass_flows

cdef enum Phase:
    CONSERVATIVE_TRIPLE, DISSIPATING_TRIPLE, TRANSFERRING_TRIPLE, STIFF_TRIPLE, BINARY, STIFF_BINARY
    PHASES


cdef inline Phase phase_of(const Options* options, const System* s, int i) noexcept nogil:
    if not holds(s.coupled, i):
        return STIFF_BINARY if holds(s.stiff, i) else BINARY
    if holds(mass_flows(s), i):
        return STIFF_TRIPLE if holds(s.stiff, i) else TRANSFERRING_TRIPLE
    if dissipates(options):
        return STIFF_TRIPLE if holds(s.stiff, i) else DISSIPATING_TRIPLE
    return CONSERVATIVE_TRIPLE


cdef inline void describe(const Options* options, Phase phase, Equations* equations) noexcept nogil:
    equations.coupled = phase != BINARY and phase != STIFF_BINARY
    equations.conservative = phase == CONSERVATIVE_TRIPLE
    equations.masses_change = phase != CONSERVATIVE_TRIPLE and phase != DISSIPATING_TRIPLE
    equations.implicit = phase == STIFF_TRIPLE or phase == STIFF_BINARY
    equations.first = EX
    equations.last = SHAPE if options.tides == EVOLVING_SPINS else SPIN_DONOR
    if equations.conservative:
        equations.derivative = conservative_triple
        equations.last = TIME + 1
    elif phase == DISSIPATING_TRIPLE:
        equations.derivative = dissipating_triple
    elif equations.coupled:
        equations.derivative = transferring_triple
    else:
        equations.derivative = binary
        equations.first = TIME
        equations.last = VARIABLES


cdef inline flat_void conservative_step(const Options* options, const System* s, Trial* trial) noexcept nogil:
    # The explicit step, compiled for the one phase in which most of the time goes.
    cdef Equations equations
    describe(options, CONSERVATIVE_TRIPLE, &equations)
    explicit_step(options, &equations, s, trial)


cdef inline void attempt_step(
    const Options* options, const Equations* equations, const System* s, Trial* trial
) noexcept nogil:
    if equations.conservative:
        conservative_step(options, s, trial)
    elif equations.implicit:
        implicit_step(options, equations, s, trial)
    else:
        explicit_step(options, equations, s, trial)
