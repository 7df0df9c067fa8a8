! Calls solve for each problem that `fracverify check` poses. You need not edit this file.
! The data arrive as instructions for a stack, so one build serves all problems. Fortran 2018.
module fracverify
  implicit none
  private
  public :: fv_problem, read_problem

  double precision, parameter :: pi = 3.14159265358979323846d0
  character(*), parameter :: operations(*) = [character(14) :: &
    'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', &
    'exp', 'log', 'erf', 'erfc', 'gamma', 'abs', 'sign', 'step', &
    'number', 'argument', 'add', 'multiply', 'power', 'atan2', 'ramp', 'mittag_leffler']

  type :: formula
    character(16) :: name
    integer :: arity
    integer, allocatable :: operations(:)
    double precision, allocatable :: numbers(:)
  end type

  ! u = value on a 'dirichlet' side. On a 'neumann' or 'robin' side k du/dn + robin u = value, with
  ! the outward normal. The other kinds are 'periodic' and 'none'.
  type :: side
    character(9) :: kind
    double precision :: robin
    type(formula), private :: formula
  contains
    procedure :: value => side_value
  end type

  ! D u - div(k grad u) + b . grad u + c u = f + g(u), on the box from lower to upper, with
  ! D u = exp(-tempering t) sum of weights(i) d_t^orders(i) (exp(tempering t) u).
  ! What solver.toml does not declare keeps its default: D = d_t^alpha, k = 1, and 0 for the rest.
  type :: fv_problem
    integer :: dim
    double precision :: alpha, tempering
    double precision, allocatable :: lower(:), upper(:), order_range(:), orders(:), weights(:)
    type(side) :: boundary(6)  ! left, right, bottom, top, front, back
    type(formula), private :: formulas(19)
  contains
    procedure :: f => problem_f
    procedure :: u0 => problem_u0
    procedure :: u1 => problem_u1
    procedure :: k => problem_k
    procedure :: kxx => problem_kxx
    procedure :: kxy => problem_kxy
    procedure :: kxz => problem_kxz
    procedure :: kyy => problem_kyy
    procedure :: kyz => problem_kyz
    procedure :: kzz => problem_kzz
    procedure :: c => problem_c
    procedure :: b => problem_b
    procedure :: bx => problem_bx
    procedure :: by => problem_by
    procedure :: bz => problem_bz
    procedure :: g => problem_g
    procedure :: dg => problem_dg
    procedure :: alpha_at => problem_alpha_at
    procedure :: order_density => problem_order_density
  end type

contains

  subroutine read_problem(path, problem)
    character(*), intent(in) :: path
    type(fv_problem), intent(out) :: problem
    character(16) :: label
    integer :: unit, i
    open (newunit=unit, file=path, status='old', action='read')
    read (unit, *) label, i, problem%dim
    read (unit, *) label, i, problem%alpha
    read (unit, *) label, i, problem%tempering
    call read_list(unit, problem%lower)
    call read_list(unit, problem%upper)
    call read_list(unit, problem%order_range)
    call read_list(unit, problem%orders)
    call read_list(unit, problem%weights)
    do i = 1, 6
      read (unit, *) label, problem%boundary(i)%kind, problem%boundary(i)%robin
    end do
    do i = 1, size(problem%formulas)
      call read_formula(unit, problem%formulas(i))
    end do
    do i = 1, 6
      call read_formula(unit, problem%boundary(i)%formula)
    end do
    close (unit)
  end subroutine

  subroutine read_list(unit, numbers)
    integer, intent(in) :: unit
    double precision, allocatable, intent(out) :: numbers(:)
    character(16) :: label
    integer :: length
    read (unit, *) label, length
    allocate (numbers(length))
    backspace (unit)
    read (unit, *) label, length, numbers
  end subroutine

  subroutine read_formula(unit, self)
    integer, intent(in) :: unit
    type(formula), intent(out) :: self
    character(14) :: word
    integer :: length, i
    read (unit, *) self%name, self%arity, length
    allocate (self%operations(length), self%numbers(length))
    do i = 1, length
      read (unit, *) word, self%numbers(i)
      self%operations(i) = findloc(operations == word, .true., 1)
    end do
  end subroutine

  pure double precision function evaluate(self, a, b, c, d)
    type(formula), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    double precision :: arguments(4), stack(200)
    integer :: i, top
    if (self%arity == 0) error stop 'this problem has no '//trim(self%name)
    if (self%arity /= 1 + count([present(b), present(c), present(d)])) then
      error stop trim(self%name)//' takes '//achar(48 + self%arity)//' arguments in this problem'
    end if
    arguments = a
    if (present(b)) arguments(2) = b
    if (present(c)) arguments(3) = c
    if (present(d)) arguments(4) = d
    top = 0
    stack(1) = 0
    do i = 1, size(self%operations)
      select case (self%operations(i))
      case (1); stack(top) = sin(stack(top))
      case (2); stack(top) = cos(stack(top))
      case (3); stack(top) = tan(stack(top))
      case (4); stack(top) = asin(stack(top))
      case (5); stack(top) = acos(stack(top))
      case (6); stack(top) = atan(stack(top))
      case (7); stack(top) = sinh(stack(top))
      case (8); stack(top) = cosh(stack(top))
      case (9); stack(top) = tanh(stack(top))
      case (10); stack(top) = exp(stack(top))
      case (11); stack(top) = log(stack(top))
      case (12); stack(top) = erf(stack(top))
      case (13); stack(top) = erfc(stack(top))
      case (14); stack(top) = gamma(stack(top))
      case (15); stack(top) = abs(stack(top))
      case (16); stack(top) = signum(stack(top))
      case (17); stack(top) = step(stack(top))
      case (18); top = top + 1; stack(top) = self%numbers(i)
      case (19); top = top + 1; stack(top) = arguments(int(self%numbers(i)))
      case (20); top = top - 1; stack(top) = stack(top) + stack(top + 1)
      case (21); top = top - 1; stack(top) = stack(top)*stack(top + 1)
      case (22); top = top - 1; stack(top) = power(stack(top), stack(top + 1))
      case (23); top = top - 1; stack(top) = atan2(stack(top), stack(top + 1))
      case (24); top = top - 1; stack(top) = ramp(stack(top), stack(top + 1))
      case (25); top = top - 2; stack(top) = mittag_leffler(stack(top), stack(top + 1), stack(top + 2))
      case default; error stop 'this driver does not know an operation in '//trim(self%name)
      end select
    end do
    evaluate = stack(1)
  end function

  pure double precision function power(base, exponent)
    double precision, intent(in) :: base, exponent
    if (abs(exponent - anint(exponent)) > 0 .or. abs(exponent) > 1000) then
      power = base**exponent
    else
      power = base**nint(exponent)
    end if
  end function

  ! E_{a,b}(z) for real z, 0.05 <= a <= 2 and 0 < b <= 5, to 1e-11 of max(1, |E|).
  ! The power series near 0; elsewhere Laplace inversion on a Talbot contour, less the poles.
  elemental double precision function mittag_leffler(z, a, b) result(total)
    double precision, intent(in) :: z, a, b
    complex(kind(1d0)), parameter :: i = (0d0, 1d0)
    complex(kind(1d0)) :: pole(2), residue(2), s, ds, transform
    double precision :: angle, cot
    integer :: k, poles
    total = 0
    if (abs(z) <= 1) then
      do k = 0, int(25/a)
        if (a*k + b > 0 .or. abs(a*k + b - nint(a*k + b)) > 0) total = total + z**k/gamma(a*k + b)
      end do
      return
    end if
    poles = merge(1, merge(2, 0, a > 1), z > 0)
    do k = 1, poles
      pole(k) = abs(z)**(1/a)*exp(i*pi*merge(0, 2*k - 3, z > 0)/a)
      residue(k) = pole(k)**(1 - b)/a
      total = total + dble(residue(k)*exp(pole(k)))
    end do
    do k = 0, 15
      angle = pi*(k + 0.5d0)/16
      cot = 1/tan(0.6407d0*angle)
      s = 32*(0.5017d0*angle*cot - 0.6122d0 + 0.2645d0*i*angle)
      ds = 0.5017d0*(cot - 0.6407d0*angle*(1 + cot**2)) + 0.2645d0*i
      transform = s**(a - b)/(s**a - z) - sum(residue(:poles)/(s - pole(:poles)))
      total = total - dble(2*i*exp(s)*ds*transform)
    end do
  end function

  elemental double precision function ramp(a, p)
    double precision, intent(in) :: a, p
    ramp = 0
    if (a > 0) ramp = a**p
  end function

  elemental double precision function signum(a)
    double precision, intent(in) :: a
    signum = merge(1, 0, a > 0) - merge(1, 0, a < 0)
  end function

  elemental double precision function step(a)
    double precision, intent(in) :: a
    step = merge(1, 0, a >= 0)
  end function

  elemental double precision function side_value(self, a, b, c, d)
    class(side), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    side_value = evaluate(self%formula, a, b, c, d)
  end function

  elemental double precision function problem_f(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_f = evaluate(self%formulas(1), a, b, c, d)
  end function

  elemental double precision function problem_u0(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_u0 = evaluate(self%formulas(2), a, b, c, d)
  end function

  elemental double precision function problem_u1(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_u1 = evaluate(self%formulas(3), a, b, c, d)
  end function

  elemental double precision function problem_k(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_k = evaluate(self%formulas(4), a, b, c, d)
  end function

  elemental double precision function problem_kxx(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_kxx = evaluate(self%formulas(5), a, b, c, d)
  end function

  elemental double precision function problem_kxy(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_kxy = evaluate(self%formulas(6), a, b, c, d)
  end function

  elemental double precision function problem_kxz(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_kxz = evaluate(self%formulas(7), a, b, c, d)
  end function

  elemental double precision function problem_kyy(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_kyy = evaluate(self%formulas(8), a, b, c, d)
  end function

  elemental double precision function problem_kyz(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_kyz = evaluate(self%formulas(9), a, b, c, d)
  end function

  elemental double precision function problem_kzz(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_kzz = evaluate(self%formulas(10), a, b, c, d)
  end function

  elemental double precision function problem_c(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_c = evaluate(self%formulas(11), a, b, c, d)
  end function

  elemental double precision function problem_b(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_b = evaluate(self%formulas(12), a, b, c, d)
  end function

  elemental double precision function problem_bx(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_bx = evaluate(self%formulas(13), a, b, c, d)
  end function

  elemental double precision function problem_by(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_by = evaluate(self%formulas(14), a, b, c, d)
  end function

  elemental double precision function problem_bz(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_bz = evaluate(self%formulas(15), a, b, c, d)
  end function

  elemental double precision function problem_g(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_g = evaluate(self%formulas(16), a, b, c, d)
  end function

  elemental double precision function problem_dg(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_dg = evaluate(self%formulas(17), a, b, c, d)
  end function

  elemental double precision function problem_alpha_at(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_alpha_at = evaluate(self%formulas(18), a, b, c, d)
  end function

  elemental double precision function problem_order_density(self, a, b, c, d)
    class(fv_problem), intent(in) :: self
    double precision, intent(in) :: a
    double precision, intent(in), optional :: b, c, d
    problem_order_density = evaluate(self%formulas(19), a, b, c, d)
  end function

end module

program fracverify_driver
  use fracverify
  implicit none
  interface
    subroutine solve(problem, cells, steps, T, x, u, times)
      import :: fv_problem
      type(fv_problem), intent(in) :: problem
      integer, intent(in) :: cells, steps
      double precision, intent(in) :: T
      double precision, allocatable, intent(out) :: x(:, :), u(:, :), times(:)
    end subroutine
  end interface
  type(fv_problem) :: problem
  double precision :: T
  double precision, allocatable :: x(:, :), u(:, :), times(:)
  character(4096) :: folder
  character(12) :: label, number
  integer :: calls, answer, cells, steps, status

  call get_environment_variable('FRACVERIFY_FOLDER', folder, status=status)
  if (status /= 0) error stop 'Run this with: fracverify check solver.toml'
  open (newunit=calls, file=trim(folder)//'/calls.txt', status='old', action='read')
  do
    read (calls, *, iostat=status) label, number, cells, steps, T
    if (status /= 0) exit
    call read_problem(trim(folder)//'/problem_'//trim(number)//'.txt', problem)
    open (newunit=answer, file=trim(folder)//'/answer_'//trim(label)//'.bin', access='stream')
    call solve(problem, cells, steps, T, x, u, times)
    if (.not. (allocated(x) .and. allocated(u))) error stop 'solve must allocate x and u'
    if (.not. allocated(times)) allocate (times(0))
    write (answer) 2d0, dble(size(x, 2)), dble(size(x, 1)), x
    write (answer) 2d0, dble(size(u, 2)), dble(size(u, 1)), u
    write (answer) 1d0, dble(size(times)), times
    close (answer)
  end do
end program
