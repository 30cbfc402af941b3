// Economic dispatch across MPI ranks. Each rank knows only its own generators, and ranks send each other
// pair messages, and one bit a round to stop together. docs/distributed.md explains the protocol.
//
//     mpirun -n 4 dispatch

#include <coordstep.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { GENERATORS = 48, MAX_ROUNDS = 100000 };

// No trade is made for a smaller difference in price, in $/MWh.
static const double PRICE_TOLERANCE = 1e-9;

// Its cost is curvature output^2/2 + linear output, in $/h, for an output in MW.
typedef struct {
    double curvature, linear, lower, upper, output;
} Generator;

typedef struct {
    Generator generators[GENERATORS];
    int count;
} Share;

typedef coordstep_pair_message_f64 Message;

static void check(coordstep_error error) {
    if (!error) return;
    char text[COORDSTEP_MESSAGE_BYTES];
    fprintf(stderr, "%s\n", coordstep_error_message(error, text, sizeof text));
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

// A made-up fleet, in which every seventh cost is linear. The demand is what it generates at the start.
static Generator make_generator(int number) {
    const double upper = 100 + number * 53 % 300;
    const double curvature = number % 7 ? 0.01 + 0.002 * (number * 11 % 29) : 0;
    return (Generator){curvature, 12 + 0.5 * (number * 19 % 47), upper / 10, upper, upper / 2};
}

static double marginal_cost(const Generator *g) { return g->curvature * g->output + g->linear; }

static Message describe(const Generator *g) {
    return (Message){.size = sizeof(Message), .x = g->output, .gradient = marginal_cost(g),
                     .curvature = g->curvature, .a = 1, .lower = g->lower, .upper = g->upper};
}

// The cheapest generator that can rise, or the dearest that can fall. If none can, any will do: its bounds
// are in its message.
static Generator *best(Share *share, bool to_rise) {
    Generator *chosen = share->generators;
    double best_price = INFINITY;
    for (Generator *g = share->generators; g < share->generators + share->count; g++) {
        const double price = to_rise ? marginal_cost(g) : -marginal_cost(g);
        if ((to_rise ? g->output < g->upper : g->output > g->lower) && price < best_price) {
            chosen = g;
            best_price = price;
        }
    }
    return chosen;
}

// Writes both new outputs, and says whether they are worth taking. Both parties reach the same verdict.
static bool step(const Message *mine, const Message *theirs, double outputs[2]) {
    check(coordstep_pair_step_f64(mine, theirs, outputs));
    return fabs(mine->gradient - theirs->gradient) > PRICE_TOLERANCE &&
           (outputs[0] != mine->x || outputs[1] != theirs->x);
}

// Trades with a rank, which may be this one. Returns whether anything moved.
static bool trade(Share *share, int rank, int partner, bool to_rise) {
    Generator *own = best(share, to_rise), *other = partner == rank ? best(share, !to_rise) : NULL;
    Message mine = describe(own), theirs;
    if (other) {
        theirs = describe(other);
    } else {
        // As bytes, since the ranks are alike. Between unlike processors, send the fields.
        MPI_Sendrecv(&mine, sizeof mine, MPI_BYTE, partner, 0, &theirs, sizeof theirs, MPI_BYTE, partner, 0,
                     MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
    double outputs[2];
    if (!step(&mine, &theirs, outputs)) return false;
    own->output = outputs[0];
    if (other) other->output = outputs[1];
    return true;
}

// Meets every rank once, and trades in both directions. In turn t, rank r meets rank t - r.
static bool trade_with_all(Share *share, int rank, int ranks) {
    bool moved = false;
    for (int turn = 0; turn < ranks; turn++) {
        const int partner = (turn - rank + ranks) % ranks;
        moved |= trade(share, rank, partner, rank < partner);
        moved |= trade(share, rank, partner, rank >= partner);
    }
    return moved;
}

// For comparison only: solves the whole problem in one process, and prints how far the ranks are from it.
static bool matches_one_process(const double *outputs) {
    static COORDSTEP_WORKSPACE(workspace, COORDSTEP_WORKSPACE_MIN_F64(0, GENERATORS));
    double curvature[GENERATORS], linear[GENERATORS], lower[GENERATORS], upper[GENERATORS];
    double demand = 0, supply = 0, cost = 0, furthest = 0;
    bool within_limits = true;
    for (int i = 0; i < GENERATORS; i++) {
        const Generator g = make_generator(i);
        curvature[i] = g.curvature, linear[i] = g.linear, lower[i] = g.lower, upper[i] = g.upper;
        demand += g.output;
        supply += outputs[i];
        cost += (g.curvature * outputs[i] / 2 + g.linear) * outputs[i];
        within_limits &= g.lower <= outputs[i] && outputs[i] <= g.upper;
    }

    coordstep_problem_f64 problem;
    coordstep_solver_f64 *solver;
    coordstep_report_f64 report = {.size = sizeof report};
    check(coordstep_problem_allocation_f64(&problem, curvature, linear, lower, upper, GENERATORS, demand));
    check(coordstep_init_f64(&solver, &problem, coordstep_method_auto_f64(), NULL, workspace, sizeof workspace));
    check(coordstep_solve_f64(solver, &report));
    for (int i = 0; i < GENERATORS; i++) furthest = fmax(furthest, fabs(outputs[i] - report.x[i]));

    printf("cost, ranks         %.6f $/h\n", cost);
    printf("cost, one process   %.6f $/h, at a price of %.4f $/MWh\n", report.objective, report.multiplier);
    printf("largest difference  %.1e MW\n", furthest);
    printf("supply - demand     %.1e MW of %.1f\n", supply - demand, demand);
    return report.status == COORDSTEP_STATUS_CONVERGED && within_limits && furthest <= 1e-6 &&
           fabs(cost - report.objective) <= 1e-10 * cost && fabs(supply - demand) <= 1e-12 * demand;
}

int main(int argc, char **argv) {
    int rank, ranks;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (ranks > GENERATORS) {
        if (rank == 0) fprintf(stderr, "Each rank needs a generator: use at most %d.\n", GENERATORS);
        MPI_Finalize();
        return EXIT_FAILURE;
    }

    Share share = {.count = 0};
    for (int i = rank; i < GENERATORS; i += ranks) share.generators[share.count++] = make_generator(i);

    // Every cheapest generator meets every dearest one in a round. So if nothing moves, no pair can gain.
    int rounds = 0, moved = true;
    for (; moved && rounds < MAX_ROUNDS; rounds++) {
        moved = trade_with_all(&share, rank, ranks);
        MPI_Allreduce(MPI_IN_PLACE, &moved, 1, MPI_INT, MPI_LOR, MPI_COMM_WORLD);
    }

    double own[GENERATORS] = {0}, outputs[GENERATORS];
    for (int i = 0; i < share.count; i++) own[rank + i * ranks] = share.generators[i].output;
    MPI_Reduce(own, outputs, GENERATORS, MPI_DOUBLE, MPI_SUM, 0, MPI_COMM_WORLD);

    bool good = !moved;
    if (rank == 0) {
        printf("%d generators on %d ranks %s after %d rounds\n", GENERATORS, ranks,
               moved ? "had not settled" : "settled", rounds);
        good &= matches_one_process(outputs);
    }
    MPI_Finalize();
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
