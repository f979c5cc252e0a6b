# From the integrated variables to the stars and the orbit that the effects are written in.

from elementary cimport exponential, logarithm
from lanes cimport (
    any_lane, assign, choose, equal, inverse_root, lanes, less, magnitude, mask, reciprocal, root, splat,
    square,
)
from roche cimport roche_lobe
from state cimport (
    EVOLVING_SPINS, EX, G, JX, JY, JZ, OUTER_EX, OUTER_EY, PSEUDOSYNCHRONOUS, SEMIMAJOR_AXIS, SHAPE,
    SPIN_ACCRETOR, SPIN_DONOR, Given, Options, Orbit, Stars, System,
)
from tides cimport pseudosynchronous_spin


cdef inline lanes dot(const lanes* u, const lanes* v) noexcept nogil:
    return u[2] * v[2] + u[1] * v[1] + u[0] * v[0]


cdef inline void cross(const lanes* u, const lanes* v, lanes* out) noexcept nogil:
    out[0] = u[1] * v[2] - u[2] * v[1]
    out[1] = u[2] * v[0] - u[0] * v[2]
    out[2] = u[0] * v[1] - u[1] * v[0]


cdef inline mask is_triple(const Given* given) noexcept nogil:
    return less(0, given.m_tertiary)


cdef inline void find_stars(const Given* given, lanes transferred, Stars* stars) noexcept nogil:
    cdef lanes lost = (1 - given.accreted_fraction) * transferred
    cdef lanes total = given.m_donor + given.m_accretor + given.m_tertiary
    stars.m_donor = given.m_donor - transferred
    stars.m_accretor = given.m_accretor + given.accreted_fraction * transferred
    stars.m_inner = given.m_donor + given.m_accretor - lost
    stars.q = stars.m_donor / stars.m_accretor
    stars.lobe = roche_lobe(stars.q, &stars.lobe_slope)
    # A slow isotropic wind keeps a_out times the total mass.
    stars.a_out = given.a_out + given.a_out * lost * reciprocal(total - lost)
    stars.inverse_q = reciprocal(stars.q)
    stars.inverse_m_inner = reciprocal(stars.m_inner)
    stars.inverse_a_out = reciprocal(stars.a_out)

    cdef lanes remaining = 1 - transferred * reciprocal(given.m_donor), swelling = splat(1)
    cdef mask responds = ~equal(given.radius_exponent, 0)
    if any_lane(responds):
        assign(responds, &swelling, exponential(given.radius_exponent * logarithm(remaining)))
    stars.r_donor = given.r_donor * swelling
    stars.donor_inertia = remaining * square(swelling)
    stars.accretor_inertia = stars.m_accretor * reciprocal(given.m_accretor)


cdef inline void find_accretor_lobe(const Given* given, Stars* stars) noexcept nogil:
    # Apart from find_stars, because only a margin needs it.
    cdef lanes slope
    stars.accretor_lobe = splat(1)
    if any_lane(less(0, given.r_accretor)):
        assign(less(0, given.r_accretor), &stars.accretor_lobe, roche_lobe(stars.inverse_q, &slope))


cdef inline void set_eccentricity(Orbit* orbit, lanes e, lanes j_squared) noexcept nogil:
    orbit.e = e
    orbit.one_minus_e = j_squared * reciprocal(1 + e)  # keeps its digits as e → 1
    orbit.inverse_j = inverse_root(j_squared)
    orbit.j = j_squared * orbit.inverse_j


cdef inline void set_semimajor_axis(Orbit* orbit, const Stars* stars, lanes a) noexcept nogil:
    cdef lanes inverse = inverse_root(G * stars.m_inner * a)
    orbit.a = a
    orbit.inverse_a = G * stars.m_inner * square(inverse)
    orbit.mean_motion = G * stars.m_inner * inverse * orbit.inverse_a
    orbit.inverse_mean_motion = square(a) * inverse


cdef inline void find_inner_orbit(
    const Options* options, const System* s, const Stars* stars, const lanes* y, Orbit* orbit
) noexcept nogil:
    # e² + j² = 1 holds only to the integration error, so both are scaled to meet it.
    cdef lanes e2 = choose(s.coupled, dot(&y[EX], &y[EX]), square(y[SHAPE]))
    cdef lanes j2 = choose(s.coupled, dot(&y[JX], &y[JX]), 1)
    cdef lanes scale = reciprocal(e2 + j2)
    set_eccentricity(orbit, root(e2 * scale), j2 * scale)
    set_semimajor_axis(orbit, stars, y[SEMIMAJOR_AXIS])
    orbit.sign = choose(less(y[SHAPE], 0) & ~s.coupled, -1, 1)
    orbit.spin_donor = orbit.spin_accretor = splat(0)
    if options.tides == PSEUDOSYNCHRONOUS:
        orbit.spin_donor = orbit.spin_accretor = pseudosynchronous_spin(orbit)
    elif options.tides == EVOLVING_SPINS:
        orbit.spin_donor = y[SPIN_DONOR] * reciprocal(stars.donor_inertia)
        orbit.spin_accretor = y[SPIN_ACCRETOR] * reciprocal(stars.accretor_inertia)


cdef inline void set_outer_orbit(Orbit* orbit, lanes e_out_squared, lanes sine, lanes cosine) noexcept nogil:
    orbit.e_out = root(e_out_squared)
    orbit.j_out = root(magnitude(1 - e_out_squared))
    orbit.inclination_sine = sine
    orbit.inclination_cosine = cosine


cdef inline void find_outer_orbit(const lanes* y, Orbit* orbit) noexcept nogil:
    cdef lanes inverse_j = inverse_root(dot(&y[JX], &y[JX]))
    cdef lanes sine = root(square(y[JX]) + square(y[JY])) * inverse_j
    set_outer_orbit(orbit, square(y[OUTER_EX]) + square(y[OUTER_EY]), sine, y[JZ] * inverse_j)


cdef inline void find_orbits(
    const Options* options, const System* s, const Stars* stars, const lanes* y, Orbit* orbit
) noexcept nogil:
    find_inner_orbit(options, s, stars, y, orbit)
    find_outer_orbit(y, orbit)
