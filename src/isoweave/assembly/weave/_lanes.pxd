"""The mixture's loops over all classes, four classes at a time.

Every array is padded to a multiple of LANES. The order of each sum is fixed here, so that the
result does not depend on the vector instructions that a processor has.
"""

from libc.stdint cimport uint64_t

from isoweave._vectors cimport LANES

cdef extern from *:
    """
    #define AT(array) (*(Reals*)((array) + c))
    #define TOTAL(v) (((v)[0] + (v)[1]) + ((v)[2] + (v)[3]))
    #define LARGER(a, b) ((Reals)((Bits)(b) ^ (((Bits)(a) ^ (Bits)(b)) & (Bits)((a) > (b)))))

    KERNEL add_columns(double* out, const double* base, const double* columns, const double* by,
                       int size, int n) {
        int c = 0;
        for (; c + 4 * LANES <= n; c += 4 * LANES) {
            const Reals* own = &AT(base);
            Reals first = own[0], second = own[1], third = own[2], fourth = own[3];
            for (int s = 0; s < size; s++) {
                own = &AT(columns + s * n);
                first += by[s] * own[0], second += by[s] * own[1];
                third += by[s] * own[2], fourth += by[s] * own[3];
            }
            Reals* sums = &AT(out);
            sums[0] = first, sums[1] = second, sums[2] = third, sums[3] = fourth;
        }
        for (; c < n; c += LANES) {
            Reals sum = AT(base);
            for (int s = 0; s < size; s++) sum += by[s] * AT(columns + s * n);
            AT(out) = sum;
        }
    }

    KERNEL products(double* out, const double* columns, const double* values, int size, int n) {
        int s = 0;
        for (; s + 2 <= size; s += 2, columns += 2 * n) {
            Reals first = {0}, second = {0};
            for (int c = 0; c < n; c += LANES)
                first += AT(columns) * AT(values), second += AT(columns + n) * AT(values);
            out[s] = TOTAL(first), out[s + 1] = TOTAL(second);
        }
        if (s < size) {
            Reals last = {0};
            for (int c = 0; c < n; c += LANES) last += AT(columns) * AT(values);
            out[s] = TOTAL(last);
        }
    }

    KERNEL multiply(double* out, const double* values, const double* by, int n) {
        for (int c = 0; c < n; c += LANES) AT(out) = AT(values) * AT(by);
    }

    KERNEL divide(double* out, const double* values, const double* by, int n) {
        for (int c = 0; c < n; c += LANES) AT(out) = AT(values) / AT(by);
    }

    KERNEL move_along(double* out, const double* base, const double* direction, double step,
                      const double* least, int n) {
        for (int c = 0; c < n; c += LANES) {
            Reals moved = AT(base) + step * AT(direction);
            AT(out) = LARGER(moved, AT(least));
        }
    }

    KERNEL derivatives(double* out, const double* counts, const double* base,
                       const double* direction, double step, const double* least, int n) {
        Reals slope = {0}, bend = {0};
        for (int c = 0; c < n; c += LANES) {
            Reals moved = AT(base) + step * AT(direction);
            Reals relative = AT(direction) / LARGER(moved, AT(least)), term = AT(counts) * relative;
            slope += term;
            bend += term * relative;
        }
        out[0] = TOTAL(slope);
        out[1] = TOTAL(bend);
    }

    KERNEL log_ratios(double* out, const double* counts, const double* before, const double* after,
                      double overdispersion, int n) {
        Reals gain = {0}, differing = {0}, tempered = {0};
        for (int c = 0; c < n; c += LANES) {
            Reals old = AT(before), now = AT(after);
            /* The bits give the nearest power of two; a series for 2 artanh(y) gives the rest. */
            Bits power = ((Bits)now - (Bits)old + (2049ULL << 51)) >> 52;
            Reals scaled = (Reals)((Bits)now - ((power - 1024) << 52));
            Reals doublings = (Reals)(power | 1075ULL << 52) - (0x1p52 + 1024);
            /* In short chains, as the processor waits for these more than it works on them. */
            Reals y = (scaled - old) / (scaled + old), z = y * y, zz = z * z;
            Reals tail = (2. / 5 + z * (2. / 7)) + zz * (2. / 9 + z * (2. / 11));
            Reals series = (2 + z * (2. / 3)) + zz * tail;
            Reals term = AT(counts) * doublings * 0.6931471805599453 + AT(counts) * y * series;
            Reals doubt = 1 + overdispersion * LARGER(now, old);
            Reals difference = (now - old) / ((now + old) * doubt);
            gain += term;
            differing += term * (difference * doubt);
            tempered += term * difference;
        }
        out[0] = TOTAL(gain);
        out[1] = (TOTAL(tempered) + 1e-12) / (TOTAL(differing) + 1e-12);
    }

    #define EACH(s, mask) \\
        for (uint64_t left = (mask), s; left && (s = __builtin_ctzll(left), 1); left &= left - 1)

    KERNEL group_densities(double* out, const double* noise, const uint64_t* fitting,
                           const double* columns, int stride, const double* theta, int n) {
        for (int c = 0; c < n; c++) {
            Reals sum = ((Reals*)noise)[c];
            EACH(s, fitting[c]) sum += columns[s * stride + c] * ((Reals*)theta)[s];
            ((Reals*)out)[c] = sum;
        }
    }

    KERNEL group_curvature(double* gradient, double* gram, int size, const double* counts,
                           const double* totals, const double* densities, const uint64_t* fitting,
                           const double* columns, int stride, int n) {
        for (int c = 0; c < n; c++) {
            Reals inverse = 1 / ((Reals*)densities)[c], ratio = ((Reals*)counts)[c] * inverse;
            Reals weight = ((Reals*)totals)[c] * inverse * inverse[LANES - 1];
            int present[64], k = 0;
            double values[64];
            EACH(s, fitting[c]) {
                present[k] = s;
                values[k] = columns[s * stride + c];
                ((Reals*)gradient)[s] += values[k] * ratio;
                Reals own = values[k++] * weight, *row = (Reals*)gram + s * size;
                for (int i = 0; i < k; i++) row[present[i]] += values[i] * own;
            }
        }
    }
    """
    # out = base + the sum of by[s] * columns[s], over `size` columns
    void add_columns(
        double* out, const double* base, const double* columns, const double* by, int size, int n
    ) nogil

    # out[s] = the sum of columns[s] * values
    void products(double* out, const double* columns, const double* values, int size, int n) nogil

    void multiply(double* out, const double* values, const double* by, int n) nogil
    void divide(double* out, const double* values, const double* by, int n) nogil

    # out = max(base + step * direction, least)
    void move_along(
        double* out, const double* base, const double* direction, double step,
        const double* least, int n,
    ) nogil

    # There, the first derivative of sum(counts * log densities), and minus the second.
    void derivatives(
        double* out, const double* counts, const double* base, const double* direction, double step,
        const double* least, int n,
    ) nogil

    # sum(counts * log(after / before)), and the factor that tempers it.
    void log_ratios(
        double* out, const double* counts, const double* before, const double* after,
        double overdispersion, int n,
    ) nogil

    # In these two, the lanes are groups of samples and last their pool. Bit s of `fitting[c]` says
    # that column s has class c.
    void group_densities(
        double* out, const double* noise, const uint64_t* fitting, const double* columns,
        int stride, const double* theta, int n,
    ) nogil

    # Adds the gradient of sum(counts * log densities), and the lower triangle of its information.
    void group_curvature(
        double* gradient, double* gram, int size, const double* counts, const double* totals,
        const double* densities, const uint64_t* fitting, const double* columns, int stride, int n,
    ) nogil
