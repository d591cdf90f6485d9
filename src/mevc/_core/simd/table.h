/* Defines the kernel table named TABLE, for the instruction set of the including file. */
#include "elementary.h"
#include "streams.h"
#include "maps.h"
#include "variates.h"
#include "arrays.h"

const mevc_kernels TABLE = {
    .name = PATH_NAME,
    .words = words,
    .to_uniform = to_uniform,
    .to_exponential = to_exponential,
    .to_gumbel = to_gumbel,
    .to_normal = to_normal,
    .exp = exp_map,
    .log = log_map,
    .expm1 = expm1_map,
    .log1p = log1p_map,
    .weibull_margin = weibull_margin,
    .uniform_margin = uniform_margin,
    .exponential_margin = exponential_margin,
    .gev_margin = gev_margin,
    .gamma_constants = gamma_constants,
    .gamma_trial = gamma_trial,
    .log_gamma_trial = log_gamma_trial,
    .gamma_boost = gamma_boost,
    .truncated_normal_trial = truncated_normal_trial,
    .inverse_gaussian = inverse_gaussian,
    .log_kanter = log_kanter,
    .largest = largest,
    .smallest = smallest,
    .sum = sum,
    .find_nan = find_nan,
    .reaches = reaches,
    .raise_to = raise_to,
    .affine = affine,
    .log_power = log_power,
    .add_bell = add_bell,
    .softmax_rows = softmax_rows,
    .increments = increments,
    .admit_rows = admit_rows,
    .combine = combine,
    .panel_product = panel_product,
};
