# The sum of the effects, and the sets of equations that the steppers integrate.
#
# While a triple's precession is followed, it is stepped in s, with dt = j ds, which stretches the brief peaks
# of the eccentricity.

from lanes cimport (
    any_lane, choose, cube, flat_void, inverse_root, lanes, less, maximum, reciprocal, splat, square,
)
from orbit cimport dot, find_inner_orbit, find_stars
from relativity cimport add_gravitational_waves, add_relativistic_precession
from state cimport (
    APSIDAL_ANGLE, EX, JX, NO_TIDES, SEMIMAJOR_AXIS, SHAPE, SPIN_ACCRETOR, SPIN_DONOR, TIME, TRANSFERRED,
    Coupling, Options, Orbit, Rates, Stars, System,
)
from third_star cimport find_coupling, secular_motion
from tides cimport add_tides
from transfer cimport add_transfer, mass_flows, periapsis_growth


cdef inline void sum_effects(
    const Options* options, const System* s, const Stars* stars, const Orbit* orbit, Rates* rates
) noexcept nogil:
    # Everything that acts within the inner orbit's plane, but for the transfer, whose rate may answer to it.
    rates.log_a = rates.e = rates.omega = splat(0)
    rates.transferred = rates.spin_donor = rates.spin_accretor = splat(0)
    if options.pn1:
        add_relativistic_precession(stars, orbit, rates)
    if options.gravitational_waves:
        add_gravitational_waves(stars, orbit, rates)
    if options.tides != NO_TIDES:
        add_tides(options, &s.given, stars, orbit, rates)


cdef inline bint dissipates(const Options* options) noexcept nogil:
    # Whether sum_effects holds anything besides the 1PN precession.
    return options.gravitational_waves or options.tides != NO_TIDES


cdef inline lanes periapsis_drift(
    const Options* options, const System* s, const Stars* stars, const Orbit* orbit, const lanes* y,
    const Rates* rates,
) noexcept nogil:
    # d ln(periapsis)/dt from `rates` and the third star.
    cdef lanes e_rate = rates.e
    cdef lanes dy[TIME]
    cdef Coupling coupling
    if any_lane(s.coupled):
        find_coupling(options, &s.given, stars, orbit, &coupling)
        secular_motion(&coupling, y, splat(1), splat(0), dy)
        e_rate += choose(s.coupled & less(0, orbit.e), dot(&y[EX], &dy[EX]) / orbit.e, 0)
    return periapsis_growth(orbit, rates.log_a, e_rate)


cdef inline void find_all_rates(
    const Options* options, const System* s, const lanes* y, Stars* stars, Orbit* orbit, Rates* rates
) noexcept nogil:
    # The stars and the inner orbit at y, and the sum of the effects with the transfer.
    cdef lanes drift = splat(0)
    find_stars(&s.given, y[TRANSFERRED], stars)
    find_inner_orbit(options, s, stars, y, orbit)
    sum_effects(options, s, stars, orbit, rates)
    if any_lane(mass_flows(s)):
        if any_lane(s.sliding):
            drift = periapsis_drift(options, s, stars, orbit, y, rates)
        add_transfer(options, s, stars, orbit, drift, rates)


cdef inline void set_scalar_rates(const Orbit* orbit, const Rates* rates, lanes dt, lanes* dy) noexcept nogil:
    dy[TIME] = dt
    dy[SEMIMAJOR_AXIS] = dt * rates.log_a * orbit.a
    dy[TRANSFERRED] = dt * rates.transferred
    dy[SPIN_DONOR] = dt * rates.spin_donor
    dy[SPIN_ACCRETOR] = dt * rates.spin_accretor
    dy[APSIDAL_ANGLE] = dt * rates.omega


cdef inline flat_void conservative_triple(
    const Options* options, const System* s, const lanes* y, lanes h, lanes* dy
) noexcept nogil:
    # The third star and the 1PN precession alone. Populations spend nine tenths of their steps here.
    cdef lanes j2 = dot(&y[JX], &y[JX]), inverse_j = inverse_root(j2)
    cdef lanes dt = h * j2 * inverse_j
    secular_motion(&s.coupling, y, dt, (h * s.relativity) * square(inverse_j), dy)
    dy[TIME] = dt


cdef inline void coupled_motion(
    const Options* options, const System* s, const Stars* stars, const Orbit* orbit, const Rates* rates,
    const lanes* y, lanes h, lanes* dy,
) noexcept nogil:
    cdef lanes dt = h * orbit.j
    cdef lanes e_growth = dt * rates.e * reciprocal(maximum(orbit.e, 1e-150))
    cdef lanes j_growth = -dt * rates.e * orbit.e * square(orbit.inverse_j)
    cdef Coupling coupling
    cdef int i
    find_coupling(options, &s.given, stars, orbit, &coupling)
    secular_motion(&coupling, y, dt, h * rates.omega, dy)
    for i in range(3):
        dy[EX + i] += e_growth * y[EX + i]
        dy[JX + i] += j_growth * y[JX + i]
    set_scalar_rates(orbit, rates, dt, dy)


cdef inline flat_void dissipating_triple(
    const Options* options, const System* s, const lanes* y, lanes h, lanes* dy
) noexcept nogil:
    # Tides or gravitational waves, with fixed masses.
    cdef Orbit orbit
    cdef Rates rates
    find_inner_orbit(options, s, &s.stars, y, &orbit)
    sum_effects(options, s, &s.stars, &orbit, &rates)
    coupled_motion(options, s, &s.stars, &orbit, &rates, y, h, dy)


cdef inline flat_void transferring_triple(
    const Options* options, const System* s, const lanes* y, lanes h, lanes* dy
) noexcept nogil:
    cdef Stars stars
    cdef Orbit orbit
    cdef Rates rates
    find_all_rates(options, s, y, &stars, &orbit, &rates)
    coupled_motion(options, s, &stars, &orbit, &rates, y, h, dy)


cdef inline void binary(
    const Options* options, const System* s, const lanes* y, lanes h, lanes* dy
) noexcept nogil:
    # A binary, or a triple whose precession averages the third star away. Stepped in t.
    cdef Stars stars
    cdef Orbit orbit
    cdef Rates rates
    find_all_rates(options, s, y, &stars, &orbit, &rates)
    set_scalar_rates(&orbit, &rates, h, dy)
    dy[SHAPE] = h * orbit.sign * rates.e * cube(orbit.inverse_j)
