# What the kernels know of a system. Units are au, Msun, yr and radians.

from lanes cimport lanes, mask


cdef extern from *:
    """
    #define GRAVITY 39.47841760435743  /* 4 pi^2 */
    #define LIGHT_SPEED 63239.7263868
    """
    const double G "GRAVITY"
    const double C "LIGHT_SPEED"


# The values of the options, in the order of their declarations in options.py.
cdef enum:
    EMT, SEPINSKY, NO_TRANSFER, STOP_AT_OVERFLOW

cdef enum:
    POINT_DONOR, LOW_SPIN, LARGE_Q

cdef enum:
    PAPER_WINDOW, SHIFTED_WINDOW

cdef enum:
    NO_TIDES, PSEUDOSYNCHRONOUS, EVOLVING_SPINS

cdef enum:
    CONSTANT_RATE, OVERFLOW_RATE


cdef struct Options:
    int transfer, ejection_radius, delay_window, tides, rate
    bint octupole, pn1, gravitational_waves, screen
    double tolerance, max_steps, averaging_threshold


cdef struct Given:
    # The input columns. mdot is −∞ for no cap; merger_distance is negative if it follows the radii.
    lanes m_donor, m_accretor, r_donor, a, e, mdot, t_end, omega
    lanes m_tertiary, a_out, e_out, inclination, omega_out
    lanes delay, accretion_radius, merger_distance, spin_donor
    lanes accreted_fraction, radius_exponent, r_accretor, spin_accretor
    lanes apsidal_constant_donor, tidal_lag_donor, gyration_radius_donor
    lanes apsidal_constant_accretor, tidal_lag_accretor, gyration_radius_accretor


# The integrated variables. Each set of equations uses one unbroken run of them.
cdef enum:
    # While precession is followed: the inner e and j = √(1 − e²) ĥ, and the outer e, in a frame whose z axis
    # stays on the outer orbit's normal. While it is averaged, e and j rest here as unit vectors.
    EX, EY, EZ, JX, JY, JZ, OUTER_EX, OUTER_EY
    TIME
    SEMIMAJOR_AXIS
    TRANSFERRED  # mass that has left the donor
    SPIN_DONOR, SPIN_ACCRETOR  # spin angular momentum over the initial moment of inertia
    # While precession is averaged: e/√(1 − e²), which keeps its digits as e → 0 and as e → 1, and the angle
    # through which periapsis has turned.
    SHAPE, APSIDAL_ANGLE
    VARIABLES

ctypedef lanes[VARIABLES] Variables


# Quantities that are positive until something happens; see margins.pxd.
cdef enum:
    CONTACT, SATURATION, ROUNDING, FULL_OVERFLOW, REVERSAL, SHRINKAGE, DECOUPLING, AVERAGING, SEMISECULAR
    MERGER, INSTABILITY, ESCAPE, DEPLETION, ACCRETOR_CONTACT, RUNAWAY, DELAY_POLE, CIRCULAR, DEADLINE
    MARGINS
    PERIAPSIS = MARGINS  # not a margin, but watched for its minima in the same way
    GAUGES


cdef struct Stars:
    # What follows from the mass transferred so far.
    lanes m_donor, m_accretor, m_inner, q, r_donor, a_out
    lanes inverse_q, inverse_m_inner, inverse_a_out
    lanes lobe, lobe_slope  # the donor's Roche lobe over the separation, and d ln(lobe) / d ln q
    lanes accretor_lobe
    lanes donor_inertia, accretor_inertia  # over their initial values


cdef struct Orbit:
    lanes a, e, one_minus_e, j, inverse_j, inverse_a, mean_motion, inverse_mean_motion
    lanes sign  # −1 where the Sepinsky model has taken e below zero; `e` is the magnitude
    lanes spin_donor, spin_accretor  # rad/yr; zero without tides
    lanes e_out, j_out, inclination_sine, inclination_cosine


cdef struct Rates:
    # The sum of the effects that act within the inner orbit's plane.
    lanes log_a, e, omega, transferred, spin_donor, spin_accretor


cdef struct Coupling:
    # The strength of the third star's terms.
    lanes quadrupole, octupole  # 1/yr, for a circular outer orbit
    lanes momentum_ratio  # inner over outer angular momentum, for circular orbits


cdef struct Gauges:
    lanes value[GAUGES]
    lanes slope[GAUGES]  # per unit of the stepping variable


cdef struct Envelope:
    # A region in which no margin can be negative; see quiet.pxd.
    lanes j_squared, least_e_out_squared, most_e_out_squared, cos_inclination


cdef struct System:
    # Every member is made of lanes and masks, so that one lane can be copied out as an array of doubles.
    Given given
    lanes index  # the row of the input
    lanes y[VARIABLES]
    lanes dy[VARIABLES]
    lanes initial_shape

    # Which equations hold, and which events have passed.
    mask coupled  # the precession is followed, with the third star's terms
    mask overflowing, sliding, fully_overflowing
    mask reversible, interacted, strongly_coupled, decoupled, semisecular
    lanes resume_coupling  # the χ at which the full equations resume

    # Constant between events unless mass flows.
    Stars stars
    Coupling coupling
    lanes relativity  # the 1PN precession rate of a circular orbit

    # The stepper's memory.
    mask fresh  # dy must be computed anew
    mask stiff
    lanes h, natural_h  # the next step, and what it would be if no event were near
    lanes steps, stalled, aiming, retries, stiffness_votes, patience
    Gauges gauges
    mask gauged  # the gauges are those at y
    Envelope envelope
    lanes padding, steps_at_event

    lanes periapsis_min, lowest_peak, peak_bar, peak_visits
    lanes stability_min, next_screening, early_periapsis, early_stability


cdef struct Trial:
    # The far end of an attempted step.
    lanes y[VARIABLES]
    lanes dy[VARIABLES]
    lanes error_squared  # over the tolerance
    lanes stiffness  # the step times the fastest rate


# Fills dy with h times the derivative of y. Folding the step in here saves a product for every variable.
ctypedef void (*Derivative)(
    const Options* options, const System* s, const lanes* y, lanes h, lanes* dy
) noexcept nogil


cdef struct Equations:
    Derivative derivative
    int first, last  # the variables integrated are first ≤ i < last
    bint coupled, conservative, masses_change, implicit
