# The third star: the doubly averaged potential to octupole order, in vector form and for any masses
# (Liu, Muñoz & Lai 2015). With u the outer eccentricity vector, J = √(1 − u²), and z along the outer orbit's
# normal, the potential per unit of inner circular angular momentum is
#
#     φ = Q (1 − 6 e² − 3 jz² + 15 ez²)/6 + O [(e·u)(8 e² − 1 − 35 ez² + 5 jz²)/10 + ez jz (j·u)],
#
# with Q ∝ 1/J³ and O ∝ 1/J⁵. Milankovitch's equations give the motion:
#
#     dj/dt = −j × ∂φ/∂j − e × ∂φ/∂e,    de/dt = −j × ∂φ/∂e − e × ∂φ/∂j.
#
# The frame tilts with the outer orbit but does not turn about its normal. That takes 8 variables instead of
# 12, with no singularity at e = 0, at u = 0 or when the orbit flips.

from libc.math cimport M_PI

from elementary cimport acute_angle
from lanes cimport assign, cube, inverse_root, lanes, less, magnitude, reciprocal, splat, square
from orbit cimport dot
from state cimport EX, EY, EZ, JX, JY, JZ, OUTER_EX, OUTER_EY, Coupling, Given, Options, Orbit, Stars


cdef inline lanes circular_kozai_rate(
    const Given* given, const Stars* stars, const Orbit* orbit
) noexcept nogil:
    # 1/t_LK for a circular outer orbit.
    return orbit.mean_motion * given.m_tertiary * stars.inverse_m_inner * cube(orbit.a * stars.inverse_a_out)


cdef inline lanes kozai_time(const Given* given, const Stars* stars, const Orbit* orbit) noexcept nogil:
    return cube(orbit.j_out) * reciprocal(circular_kozai_rate(given, stars, orbit))


cdef inline void find_coupling(
    const Options* options, const Given* given, const Stars* stars, const Orbit* orbit, Coupling* out
) noexcept nogil:
    cdef lanes rate = circular_kozai_rate(given, stars, orbit)
    cdef lanes reach = orbit.a * stars.inverse_a_out * stars.inverse_m_inner
    out.quadrupole = rate * (3.0 / 4)
    out.octupole = rate * (75.0 / 32) * (stars.m_donor - stars.m_accretor) * reach
    if not options.octupole:
        out.octupole = splat(0)
    cdef lanes size_ratio = reach * (stars.m_inner + given.m_tertiary)
    out.momentum_ratio = (
        stars.m_donor * stars.m_accretor * stars.inverse_m_inner
        * size_ratio * inverse_root(size_ratio * square(given.m_tertiary))
    )


cdef inline void secular_motion(
    const Coupling* coupling, const lanes* y, lanes dt, lanes precession_over_j, lanes* dy
) noexcept nogil:
    # The rates of e, j and u, times dt, as periapsis also precesses through an angle from other causes.
    cdef lanes ex = y[EX], ey = y[EY], ez = y[EZ], jx = y[JX], jy = y[JY], jz = y[JZ]
    cdef lanes ux = y[OUTER_EX], uy = y[OUTER_EY]
    cdef lanes outer_j2 = 1 - ux * ux - uy * uy
    cdef lanes inverse_outer_j = inverse_root(outer_j2), inverse_outer_j2 = square(inverse_outer_j)
    cdef lanes quadrupole = (coupling.quadrupole * inverse_outer_j2) * (dt * inverse_outer_j)
    cdef lanes octupole = (coupling.octupole * inverse_outer_j2) * inverse_outer_j2 * (dt * inverse_outer_j)

    cdef lanes e2 = dot(&y[EX], &y[EX])
    cdef lanes eu = ex * ux + ey * uy, ju = jx * ux + jy * uy

    # ∂φ/∂e = e_on_e e + e_on_u u + e_on_z ẑ, and ∂φ/∂j = j_on_u u + j_on_z ẑ.
    cdef lanes e_on_e = (1.6 * eu) * octupole - (2 * quadrupole + precession_over_j)
    cdef lanes e_on_u = octupole * (0.8 * e2 - 0.1 - 3.5 * square(ez) + 0.5 * square(jz))
    cdef lanes e_on_z = (5 * ez) * quadrupole + octupole * (jz * ju - 7 * ez * eu)
    cdef lanes j_on_u = octupole * (ez * jz)
    cdef lanes j_on_z = octupole * (jz * eu + ez * ju) - quadrupole * jz

    # ∂φ/∂u, and its counterpart along z: the torque is u × pull + ẑ × lever.
    cdef lanes pull_x = e_on_u * ex + j_on_u * jx
    cdef lanes pull_y = e_on_u * ey + j_on_u * jy
    cdef lanes pull_z = e_on_u * ez + j_on_u * jz
    cdef lanes torque_x = uy * pull_z - (e_on_z * ey + j_on_z * jy)
    cdef lanes torque_y = e_on_z * ex + j_on_z * jx - ux * pull_z
    cdef lanes torque_z = ux * pull_y - uy * pull_x

    # The opposite torque tilts the outer orbit, and the frame with it, at this angular velocity.
    cdef lanes recoil = coupling.momentum_ratio * inverse_outer_j
    cdef lanes tilt_x = recoil * torque_y, tilt_y = -recoil * torque_x
    dy[JX] = torque_x - tilt_y * jz
    dy[JY] = torque_y + tilt_x * jz
    dy[JZ] = torque_z - tilt_x * jy + tilt_y * jx

    # de/dt = (∂φ/∂e) × j + (∂φ/∂j − tilt) × e
    cdef lanes ax = e_on_e * ex + e_on_u * ux, ay = e_on_e * ey + e_on_u * uy, az = e_on_e * ez + e_on_z
    cdef lanes bx = j_on_u * ux - tilt_x, by = j_on_u * uy - tilt_y
    dy[EX] = ay * jz - az * jy - j_on_z * ey + by * ez
    dy[EY] = az * jx - ax * jz + j_on_z * ex - bx * ez
    dy[EZ] = ax * jy - ay * jx + bx * ey - by * ex

    # du/dt = −(momentum ratio) ẑ × (J ∂φ/∂u − u ∂φ/∂J)
    cdef lanes steepness = (  # −J ∂φ/∂J
        quadrupole * (0.5 - 3 * e2 - 1.5 * square(jz) + 7.5 * square(ez)) + 5 * (e_on_u * eu + j_on_u * ju)
    )
    dy[OUTER_EX] = recoil * (outer_j2 * pull_y + steepness * uy)
    dy[OUTER_EY] = -recoil * (outer_j2 * pull_x + steepness * ux)


cdef inline lanes stability_margin(const Given* given, const Stars* stars, const Orbit* orbit) noexcept nogil:
    # Positive on the stable side of the limit of Mardling & Aarseth (2001), raised to the fifth power:
    # a_out (1 − e_out)/a = 2.8 [(1 + m₃/m₁₂)(1 + e_out)/√(1 − e_out)]^0.4 (1 − 0.3 i/π).
    cdef lanes inclination = acute_angle(orbit.inclination_sine, magnitude(orbit.inclination_cosine))
    assign(less(orbit.inclination_cosine, 0), &inclination, M_PI - inclination)
    cdef lanes limit = 2.8 * orbit.a * (1 - (0.3 / M_PI) * inclination)
    cdef lanes ratio = stars.a_out * (1 - orbit.e_out) * reciprocal(limit)
    cdef lanes mass_term = stars.m_inner * reciprocal((stars.m_inner + given.m_tertiary) * (1 + orbit.e_out))
    return square(ratio) * cube(ratio) * square(mass_term) * (1 - orbit.e_out) - 1


cdef inline lanes double_averaging_margin(
    const Given* given, const Stars* stars, const Orbit* orbit
) noexcept nogil:
    # Negative once the inner angular momentum can change by its own size in one outer passage:
    # √(1 − e) < 5π (m₃/m₁₂) [a / (a_out (1 − e_out))]³ (Antonini, Murray & Mikkola 2014).
    cdef lanes separation = stars.a_out * (1 - orbit.e_out) * orbit.inverse_a
    cdef lanes resistance = stars.m_inner * cube(separation) * reciprocal(5 * M_PI * given.m_tertiary)
    return orbit.one_minus_e * square(resistance) - 1
