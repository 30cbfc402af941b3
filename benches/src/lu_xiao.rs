//! Lu and Xiao's Tables 1 to 3: fixed steps against two line searches, by block size and sampling.

use crate::lab::Lab;
use crate::nesterov::Instance;
use crate::trace::{trace, watched};
use anyhow::Result;
use coordstep::{Blocks, Method, Sampling};

const METHODS: [(&str, Method<f64>); 3] =
    [("RBCD", Method::rcd()), ("RBCD-LS", Method::line_search()), ("RBCNMG", Method::nonmonotone())];
const SIZES: [usize; 4] = [1, 10, 100, 1000];

/// Each table's exponent, and its epochs by method and block size.
const PUBLISHED: [(f64, [[u32; 4]; 3]); 3] = [
    (0.0, [[22, 1763, 4701, 9144], [25, 148, 590, 1488], [22, 70, 238, 806]]),
    (0.5, [[44, 1110, 4019, 9144], [55, 119, 522, 1488], [57, 71, 232, 806]]),
    (1.0, [[290, 1623, 4812, 9144], [500, 278, 512, 1488], [366, 138, 337, 806]]),
];

pub fn run(lab: &mut Lab) -> Result<()> {
    let instance = Instance::new(2000, 1000, 2000, 100, 1.0);
    let mut epochs = [[0.0; 3]; 4];
    println!("Epochs to F - F* < 1e-8 on a 2000 x 1000 lasso, ours (published), with p_i ~ L_i^alpha");
    for (exponent, published) in PUBLISHED {
        let mut options = watched(100, 100_000);
        if exponent > 0.0 {
            options.sampling = Sampling::importance(exponent);
        }
        // One block is always drawn, so the first table's last column stands in the others.
        for (size, epochs) in
            SIZES.into_iter().zip(&mut epochs).filter(|&(size, _)| size < 1000 || exponent == 0.0)
        {
            let problem = instance.problem()?.with_blocks(Blocks::uniform(size));
            let mut curves = Vec::new();
            for ((label, method), epochs) in METHODS.into_iter().zip(epochs) {
                let curve =
                    trace(&problem, method, &options, 1e-8, |at| instance.error(at.x(), f64::INFINITY))?;
                *epochs = curve.epochs();
                curves.push((label, curve));
            }
            lab.plot(&format!("lu-xiao-{exponent}-{size}"), &curves)?;
        }
        println!(
            "\nalpha = {exponent:<4}{}",
            SIZES.map(|size| format!("{:>16}", format!("size {size}"))).concat()
        );
        for (m, (label, _)) in METHODS.into_iter().enumerate() {
            let cell = |s: usize| format!("{:>16}", format!("{} ({})", epochs[s][m], published[m][s]));
            println!("{label:<12}{}", [0, 1, 2, 3].map(cell).concat());
        }
        lab.target(epochs.as_flattened().iter().all(|epochs| epochs.is_finite()), "every run gets there");
        if exponent == 0.0 {
            judge(lab, &epochs);
        }
    }
    Ok(())
}

fn judge(lab: &mut Lab, epochs: &[[f64; 3]; 4]) {
    let spread =
        epochs[0].into_iter().fold(0.0, f64::max) / epochs[0].into_iter().fold(f64::INFINITY, f64::min);
    lab.target(spread <= 2.0, format!("size 1: the methods lie within a factor {spread:.2} (at most 2)"));
    for (size, [fixed, _, nonmonotone]) in SIZES.into_iter().zip(epochs).skip(1) {
        let gain = fixed / nonmonotone;
        lab.target(
            gain >= 8.0,
            format!("size {size}: RBCD takes {gain:.1} times RBCNMG's epochs (at least 8)"),
        );
    }
}
