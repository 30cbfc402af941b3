use super::{Sampler, Sampling};
use crate::workspace::Arena;

const LIPSCHITZ: [f64; 6] = [16.0, 1.0, 4.0, 0.25, 25.0, 9.0];

fn counts(sampling: Sampling<f64>, draws: usize) -> [f64; 6] {
    let mut bytes = [0; 256];
    // SAFETY: the sampler is dropped before the bytes are.
    let mut sampler = Sampler::new(&sampling, 7, 6, &mut unsafe { Arena::new(&mut bytes) });
    sampler.prepare(Some(&sampling), &|i| LIPSCHITZ[i]);
    let mut counts = [0.0; 6];
    (0..draws).for_each(|_| counts[sampler.draw()] += 1.0);
    counts
}

#[test]
fn random_rules_follow_their_probabilities() {
    let given = [0.5, 3.0, 0.01, 1.0, 1.0, 0.2];
    for (sampling, weights) in [
        (Sampling::uniform(), [1.0; 6]),
        (Sampling::importance(1.0), LIPSCHITZ),
        (Sampling::importance(0.5), [4.0, 1.0, 2.0, 0.5, 5.0, 3.0]),
        (Sampling::probabilities(&given), given),
    ] {
        for (count, weight) in counts(sampling, 200_000).into_iter().zip(weights) {
            let expected = 200_000.0 * weight / weights.iter().sum::<f64>();
            assert!((count - expected).abs() < 4.0 * libm::sqrt(expected), "{count} against {expected}");
        }
    }
}

#[test]
fn ordered_rules_visit_each_block_once_an_epoch() {
    assert_eq!(counts(Sampling::cyclic(), 18), [3.0; 6]);
    assert_eq!(counts(Sampling::shuffled(), 18), [3.0; 6]);
}
