use std::cmp::Reverse;

use super::{Minor, rounding::divide_exactly};

/// Shares `total` out in proportion to `weights`, by largest remainder. A tie goes to the earlier weight.
///
/// The shares add up to `total`, and while that is within the sum of the weights none passes its own.
///
/// ```
/// # use perkline_domain::money::split;
/// assert_eq!(split(1500, &[2200, 1400, 4300, 750, 0]), [381, 243, 746, 130, 0]);
/// assert_eq!(split(100, &[500, 500, 500]), [34, 33, 33]);
/// ```
pub fn split(total: Minor, weights: &[Minor]) -> Vec<Minor> {
    let sum: u128 = weights.iter().copied().map(u128::from).sum();
    if sum == 0 {
        return vec![0; weights.len()];
    }
    let mut shares = Vec::with_capacity(weights.len());
    let mut remainders = Vec::with_capacity(weights.len());
    for (position, weight) in weights.iter().enumerate() {
        let (share, remainder) = divide_exactly(u128::from(total) * u128::from(*weight), sum);
        shares.push(share as Minor);
        remainders.push((Reverse(remainder), position));
    }
    let spare = (total - shares.iter().sum::<Minor>()) as usize;
    if spare > 0 {
        remainders.select_nth_unstable(spare - 1);
        for (_, position) in &remainders[..spare] {
            shares[*position] += 1;
        }
    }
    shares
}
