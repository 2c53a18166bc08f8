"""The names that C and C++ keep for themselves, and those of the exported file's own routines."""


def _words(text: str, *endings: str) -> frozenset[str]:
    return frozenset(word + ending for word in text.split() for ending in ("", *endings))


_FLOATS = ("f", "l", "f16", "f32", "f64", "f128", "f32x", "f64x")

KEYWORDS = _words(
    """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char16_t char32_t char8_t class
    co_await co_return co_yield compl concept const const_cast consteval constexpr constinit continue decltype
    default delete do double dynamic_cast else enum explicit export extern false float for friend goto if inline
    int long mutable namespace new noexcept not not_eq nullptr operator or or_eq private protected public register
    reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast struct switch
    template this thread_local throw true try typedef typeid typename typeof typeof_unqual union unsigned using
    virtual void volatile wchar_t while xor xor_eq
    """
)

# What compilers define, and what math.h brings in. In C++ that includes stdlib.h.
MACROS = _words(
    """
    BIG_ENDIAN BYTE_ORDER DOMAIN EDOM ERANGE EXIT_FAILURE EXIT_SUCCESS FD_SETSIZE FP_FAST_FMA FP_FAST_FMAF
    FP_ILOGB0 FP_ILOGBNAN FP_INFINITE FP_INT_DOWNWARD FP_INT_TONEAREST FP_INT_TONEARESTFROMZERO FP_INT_TOWARDZERO
    FP_INT_UPWARD FP_LLOGB0 FP_LLOGBNAN FP_NAN FP_NORMAL FP_SUBNORMAL FP_ZERO HUGE HUGE_VAL HUGE_VALF HUGE_VALL
    HUGE_VAL_F128 HUGE_VAL_F32 HUGE_VAL_F32X HUGE_VAL_F64 HUGE_VAL_F64X INFINITY LITTLE_ENDIAN MATH_ERREXCEPT
    MATH_ERRNO MAXFLOAT MB_CUR_MAX NAN NFDBITS NULL OVERFLOW PDP_ENDIAN PLOSS RAND_MAX SING SNAN SNANF SNANF128
    SNANF32 SNANF32X SNANF64 SNANF64X SNANL TLOSS UNDERFLOW WCONTINUED WEXITED WNOHANG WNOWAIT WSTOPPED WUNTRACED
    errno i386 linux math_errhandling sun unix
    """
) | _words(
    "M_1_PI M_2_PI M_2_SQRTPI M_E M_LN10 M_LN2 M_LOG10E M_LOG2E M_PI M_PI_2 M_PI_4 M_SQRT1_2 M_SQRT2",
    *_FLOATS,
)

# What the code for a measure calls. A parameter or a step of such a name would hide it.
CALLED = _words(
    "cos erfc exp expm1 fabs floor fmin isfinite isnan lgamma log log1p nextafter pow sin sqrt tgamma", "l"
) | _words(
    """
    FORMULA MOST_STATES WIDE_EPSILON begin_chain clock_law clocked_move derivative
    embed finite_or_nan in_steps in_time is_chain long_run markov_chain passage_variance poly_gamma race_integral
    scheduled scheduled_entry scheduled_move time_in_way upper_gamma whole_number whole_power wide zero_if_rounding
    """
)

# A parameter may hide these, but no function of the file may have such a name.
GLOBALS = (
    _words(
        """
        acos acosh asin asinh atan atan2 atanh cabs cacos cacosh canonicalize carg casin casinh catan catanh cbrt
        ccos ccosh ceil cexp cimag clog clog10 conj copysign cos cosh cpow cproj creal csin csinh csqrt ctan ctanh
        drem erf erfc exp exp10 exp2 expm1 fabs fadd fdim fdiv ffma finite floor fma fmax fmaximum fmaxmag fmin
        fminimum fminmag fmod fmul frexp fromfp fromfpx fsqrt fsub gamma getpayload hypot ilogb isinf isnan j0 j1
        jn ldexp lgamma llogb llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint nextafter
        nextdown nexttoward nextup pow pow10 remainder remquo rint round roundeven scalb scalbln scalbn setpayload
        signbit significand sin sincos sinh sqrt tan tanh tgamma totalorder trunc ufromfp ufromfpx y0 y1 yn
        """,
        *_FLOATS,
    )
    | _words(
        """
        a64l abort abs access alarm alloca assert atexit atof atoi atol atoll bcmp bcopy bsearch bzero calloc
        clock clock_t close daddl ddivl dev_t dfmal div div_t dmull double_t drand48 dsqrtl dsubl dup ecvt
        exit fcvt fd_mask fd_set ffs float_t fork fpclassify fprintf fputc fputs free fscanf fwrite gcvt
        getenv getpt gettext gid_t id_t index initstate ino_t isalnum isalpha isascii isblank iscanonical
        iscntrl isdigit iseqsig isgraph isgreater isgreaterequal isless islessequal islessgreater islower
        isnormal isprint ispunct issignaling isspace issubnormal isunordered isupper isxdigit iszero key_t
        kill l64a labs ldiv lgamma_r link llabs lldiv main malloc mblen mbtowc memchr memcmp memcpy memmove
        memset mktemp mode_t off_t on_exit open pause pid_t pipe printf pselect putc putchar putenv puts qecvt
        qfcvt qgcvt qsort quad_t raise rand random read realloc realpath remove rename rindex scanf seed48
        select setenv setstate signal signgam size_t sleep snprintf sprintf srand srandom sscanf stat std
        strcat strchr strcmp strcpy strlen strtod strtof strtol strtoq sync system time time_t timer_t tolower
        toupper u_char u_int u_long u_short uid_t uint ulong ushort valloc wait wctomb write
        """
    )
    | _words(
        """
        MARKS MOST_ARGUMENTS MOST_CLOCKS MOST_ENTRIES MOST_EVENTS advance at_start by_hazard common_period drift
        follow gauss hazard_in_logs hazard_curve in_period integrate lasting log_integrand mix_ways outcome race_at
        race_in_logs race_part race_stretch refine repeat reward_now square stretch take_jumps with_marks
        """
    )
)
