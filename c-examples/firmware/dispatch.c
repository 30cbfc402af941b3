// Dispatch: shares a microgrid's demand among its generators at the least cost, hour by hour.

#include "console.h"
#include "dispatch_data.h" // curvature, linear, least and most [UNITS], and demand[HOURS], in flash

static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_COMPACT_F32(0, UNITS, 0));

int main(void) {
    coordstep_solver_f32 *solver = NULL;
    for (uint32_t hour = 0; hour < HOURS; hour++) {
        // A unit that makes p kW costs curvature p^2/2 + linear p.
        coordstep_problem_f32 market;
        check(coordstep_problem_allocation_f32(&market, curvature, linear, least, most, UNITS, demand[hour]));
        if (solver) {
            check(coordstep_update_f32(solver, &market, COORDSTEP_CHANGE_VECTORS));
        } else {
            check(coordstep_init_f32(&solver, &market, coordstep_method_price_search_f32(), NULL, workspace,
                                     sizeof workspace));
        }
        coordstep_report_f32 report = {.size = sizeof report};
        check(coordstep_solve_f32(solver, &report));

        print_count("hour=", hour);
        if (report.status == COORDSTEP_STATUS_INFEASIBLE) {
            // Every unit is then at the limit that comes closest.
            float supply = 0;
            for (int unit = 0; unit < UNITS; unit++) supply += report.x[unit];
            print_real(" shed=", demand[hour] - supply);
        } else {
            require(report.status == COORDSTEP_STATUS_CONVERGED, "the search has not converged");
            print_real(" cost=", report.objective);
            print_real(" price=", report.multiplier);
        }
        board_write("\n");
        fingerprint_add(report.x, report.x_len * sizeof *report.x);
    }
    fingerprint_print();
    return 0;
}
