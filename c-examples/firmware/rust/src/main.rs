//! Shares out the power of four heaters, so that six probes come closest to their set points.

#![no_std]
#![no_main]

use coordstep::{
    Change, ElasticNet, Error, LinearModel, Loss, Matrix, Method, Options, Problem, Solver, Status,
    Workspace, workspace_compact,
};
use cortex_m_semihosting::{debug, hio};

const PROBES: usize = 6;
const HEATERS: usize = 4;
/// The kelvins by which each heater warms each probe at full power. It stays in flash.
static WARMING: [[f32; PROBES]; HEATERS] = [
    [30.0, 18.0, 8.0, 3.0, 1.0, 0.0],
    [10.0, 24.0, 26.0, 12.0, 4.0, 1.0],
    [1.0, 4.0, 12.0, 26.0, 24.0, 10.0],
    [0.0, 1.0, 3.0, 8.0, 18.0, 30.0],
];
/// The multiply-adds of one slice.
const BUDGET: usize = 200;

fn heating(set_points: &[f32]) -> Result<Problem<'_, f32>, Error> {
    let matrix = Matrix::column_major(WARMING.as_flattened(), PROBES, HEATERS)?;
    Ok(Problem::new(
        LinearModel::new(matrix, set_points, Loss::squared()),
        ElasticNet::bounds(&[0.0], &[1.0]),
    ))
}

/// Returns whether every solve has converged.
fn control(workspace: &mut [u8]) -> Result<bool, Error> {
    let mut set_points = [20.0; PROBES];
    let method = Method::compact_lasso();
    // Parked, the solver keeps its solution and its factor, and lets go of the set points.
    let mut parked = Solver::new(&heating(&set_points)?, method, &Options::default(), workspace)?.park();
    for _ in 0..3 {
        set_points[0] += 10.0;
        let mut solver = parked.update(&heating(&set_points)?, Change::Vectors)?;
        while solver.run(BUDGET)?.status == Status::Running {
            // Other work goes here.
        }
        if solver.report().status != Status::Converged {
            return Ok(false);
        }
        solver.x().iter().for_each(|&power| print_permille(power));
    }
    Ok(true)
}

/// Prints without `core::fmt`, which would take more flash than the solver.
fn print_permille(power: f32) {
    let permille = (1000.0 * power + 0.5) as u32;
    let digits = [1000, 100, 10, 1].map(|place| b'0' + (permille / place % 10) as u8);
    if let Ok(mut console) = hio::hstdout() {
        [&b"permille="[..], &digits, b"\n"].iter().for_each(|text| _ = console.write_all(text));
    }
}

fn exit(succeeded: bool) -> ! {
    loop {
        debug::exit(if succeeded { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    // `entry` turns this into a `&'static mut`.
    static mut WORKSPACE: Workspace<{ workspace_compact::<f32>(PROBES, HEATERS, HEATERS) }> =
        Workspace::new();
    exit(control(WORKSPACE) == Ok(true))
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}
