/* A method that is not Python. Build it with: cc -O2 -o solver solver.c
 *
 * Usage: solver G H SIZE [ROUNDS]
 *
 * It pairs the nodes whose heaviest edges are most alike. Each further round pairs them again, by
 * how well their edges to the last round's pairs agree. It prints SIZE pairs of row numbers.
 */
#include <stdio.h>
#include <stdlib.h>

enum { HEAVIEST = 8 };

typedef struct { size_t nodes; double *weight; } Graph;
typedef struct { size_t g, h; double gap; } Pair;

static void fail(const char *what) {
    fprintf(stderr, "solver: %s\n", what);
    exit(1);
}

static void *zeros(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) fail("out of memory");
    return memory;
}

/* A line "rows columns entries", then a line "row column value" for each entry. */
static Graph read_graph(const char *path) {
    Graph graph;
    size_t entries, row, column;
    FILE *file = fopen(path, "r");
    if (!file || fscanf(file, "%zu %*u %zu", &graph.nodes, &entries) != 2) fail(path);
    graph.weight = zeros(graph.nodes * graph.nodes, sizeof(double));
    while (entries--) {
        double value;
        if (fscanf(file, "%zu %zu %lf", &row, &column, &value) != 3) fail(path);
        graph.weight[row * graph.nodes + column] = value;
    }
    fclose(file);
    return graph;
}

/* For each node, its HEAVIEST weights in falling order. */
static double *heaviest_edges(Graph graph) {
    double *best = zeros(graph.nodes * HEAVIEST, sizeof(double));
    for (size_t entry = 0; entry < graph.nodes * graph.nodes; entry++) {
        double *own = best + entry / graph.nodes * HEAVIEST, weight = graph.weight[entry];
        for (int rank = 0; rank < HEAVIEST; rank++)
            if (weight > own[rank]) {
                double displaced = own[rank];
                own[rank] = weight;
                weight = displaced;
            }
    }
    return best;
}

static double square(double x) { return x * x; }

static int by_gap(const void *one, const void *other) {
    double a = ((const Pair *)one)->gap, b = ((const Pair *)other)->gap;
    return (a > b) - (a < b);
}

/* Take the closest of all pairs in turn, passing over any whose node is taken. */
static void choose(Pair *all, size_t m, size_t n, Pair *chosen, size_t size) {
    char *taken = zeros(m + n, 1);
    qsort(all, m * n, sizeof(Pair), by_gap);
    for (size_t count = 0; count < size; all++)
        if (!taken[all->g] && !taken[m + all->h]) {
            taken[all->g] = taken[m + all->h] = 1;
            chosen[count++] = *all;
        }
    free(taken);
}

int main(int argc, char **argv) {
    if (argc < 4) fail("usage: solver G H SIZE [ROUNDS]");
    Graph g = read_graph(argv[1]), h = read_graph(argv[2]);
    size_t m = g.nodes, n = h.nodes, size = strtoul(argv[3], NULL, 10);
    int rounds = argc > 4 ? atoi(argv[4]) : 5;
    if (size > m || size > n || rounds < 1) fail("SIZE or ROUNDS is out of range");
    double *best_g = heaviest_edges(g), *best_h = heaviest_edges(h);
    Pair *all = zeros(m * n, sizeof(Pair)), *chosen = zeros(size, sizeof(Pair));

    for (int round = 0; round < rounds; round++) {
        for (size_t i = 0; i < m; i++)
            for (size_t a = 0; a < n; a++) {
                double gap = 0;
                for (int rank = 0; rank < HEAVIEST; rank++)
                    gap += square(best_g[i * HEAVIEST + rank] - best_h[a * HEAVIEST + rank]);
                for (size_t k = 0; round && k < size; k++)
                    gap += square(g.weight[i * m + chosen[k].g] - h.weight[a * n + chosen[k].h]);
                all[i * n + a] = (Pair){i, a, gap};
            }
        choose(all, m, n, chosen, size);
    }
    for (size_t k = 0; k < size; k++) printf("%zu %zu\n", chosen[k].g, chosen[k].h);
    return 0;
}
