! Spindrift for Fortran. Each procedure of a spindrift_run is the function of spindrift.h that has
! its name, and is described there. Arrays are values(point) or values(point, level).
!
! Each takes the optional arguments `stat` and `errmsg`. A failure sets them, or with no `stat`
! ends in an error stop.
module spindrift
  use, intrinsic :: iso_c_binding
  use mpi_f08, only: MPI_Comm
  use spindrift_c
  implicit none
  private
  public :: spindrift_run, spindrift_wind, spindrift_finalize

  abstract interface
    ! Fills in the wind at any places. It must not communicate. `stat` comes as 0, and any other
    ! value fails the step.
    subroutine spindrift_wind(time, lon, lat, pressure, east, north, omega, stat)
      import :: c_double
      real(c_double), intent(in) :: time, lon(:), lat(:), pressure(:)
      real(c_double), intent(out) :: east(:), north(:), omega(:)
      integer, intent(inout) :: stat
    end subroutine
  end interface

  type :: wind_context
    procedure(spindrift_wind), pointer, nopass :: wind => null()
    character(64, c_char) :: complaint = ""
  end type

  ! A handle. Its copies name the same run, which one of them must destroy.
  type :: spindrift_run
    private
    type(c_ptr) :: handle = c_null_ptr
    type(wind_context), pointer :: context => null()
  contains
    procedure, private :: create_f08, create_integer, get_tracer_1, get_tracer_2, set_tracer_1, &
                          set_tracer_2, set_wind_1, set_wind_2
    generic :: create => create_f08, create_integer
    generic :: get_tracer => get_tracer_1, get_tracer_2
    generic :: set_tracer => set_tracer_1, set_tracer_2
    generic :: set_wind => set_wind_1, set_wind_2
    procedure :: destroy, use_nodes, use_levels, use_wind, use_tracer, open, get_sizes, &
                 get_places, get_time, get_name, start, advance, write, checkpoint, get_summary, &
                 use_source, get_values, get_pressures, trace
    ! Whether the final time has been reached.
    procedure :: finished
  end type

contains

  subroutine spindrift_finalize(stat, errmsg)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_finalize(), stat, errmsg)
  end subroutine

  subroutine create_f08(run, comm, stat, errmsg)
    class(spindrift_run), intent(out) :: run
    type(MPI_Comm), intent(in) :: comm
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call create_integer(run, comm%MPI_VAL, stat, errmsg)
  end subroutine

  subroutine create_integer(run, comm, stat, errmsg)
    class(spindrift_run), intent(out) :: run
    integer, intent(in) :: comm
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_create(int(comm, c_int), run%handle), stat, errmsg)
  end subroutine

  subroutine destroy(run, stat, errmsg)
    class(spindrift_run), intent(inout) :: run
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_destroy(run%handle), stat, errmsg)
    if (associated(run%context) .and. .not. c_associated(run%handle)) deallocate (run%context)
  end subroutine

  subroutine use_nodes(run, lon, lat, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(in), contiguous :: lon(:), lat(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: points
    points = merge(size(lon), -1, size(lon) == size(lat))
    call report(c_use_nodes(run%handle, points, lon, lat), stat, errmsg)
  end subroutine

  subroutine use_levels(run, pressures, ground, top, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(in), contiguous :: pressures(:)
    real(c_double), intent(in), optional :: ground, top
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_use_levels(run%handle, size(pressures, kind=c_int64_t), pressures, ground, top), &
                stat, errmsg)
  end subroutine

  ! With no `wind`, the wind comes as arrays.
  subroutine use_wind(run, wind, steady, nondivergent, stat, errmsg)
    class(spindrift_run), intent(inout) :: run
    procedure(spindrift_wind), optional :: wind
    logical, intent(in), optional :: steady, nondivergent
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_funptr) :: callback
    integer(c_int) :: status
    if (.not. associated(run%context)) allocate (run%context)
    callback = c_null_funptr
    if (present(wind)) callback = c_funloc(call_wind)
    status = c_use_wind(run%handle, callback, c_loc(run%context), flag(steady), flag(nondivergent))
    if (status == 0 .and. present(wind)) run%context%wind => wind
    call report(status, stat, errmsg)
  end subroutine

  subroutine use_tracer(run, name, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_use_tracer(run%handle, to_c(name)), stat, errmsg)
  end subroutine

  ! `top` is `bottom` unless it is given. With no levels, leave both out.
  subroutine use_source(run, name, lon, lat, start, end, kg, bottom, top, radius, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    real(c_double), intent(in) :: lon, lat, start, end, kg
    real(c_double), intent(in), optional :: bottom, top, radius
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_use_source(run%handle, to_c(name), lon, lat, start, end, or_zero(bottom), &
                             or_zero(top), kg, or_zero(radius)), stat, errmsg)
  end subroutine

  subroutine open(run, options, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: options
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_open(run%handle, to_c(options)), stat, errmsg)
  end subroutine

  subroutine get_sizes(run, points, levels, tracers, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    integer, intent(out), optional :: points, levels, tracers
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: sizes(3)
    sizes = 0
    call report(c_get_sizes(run%handle, sizes(1), sizes(2), sizes(3)), stat, errmsg)
    if (present(points)) points = int(sizes(1))
    if (present(levels)) levels = int(sizes(2))
    if (present(tracers)) tracers = int(sizes(3))
  end subroutine

  subroutine get_places(run, lon, lat, pressures, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(inout), contiguous, optional :: lon(:), lat(:), pressures(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: ours(2), n(2)
    ours = shape_of(run)
    n = ours
    if (present(lon)) call note_misfit(n, ours, [size(lon), int(ours(2))])
    if (present(lat)) call note_misfit(n, ours, [size(lat), int(ours(2))])
    if (present(pressures)) call note_misfit(n, ours, [int(ours(1)), size(pressures)])
    call report(c_get_places(run%handle, n(1), n(2), lon, lat, pressures), stat, errmsg)
  end subroutine

  subroutine get_time(run, step, steps, time, dt, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    integer, intent(out), optional :: step, steps
    real(c_double), intent(out), optional :: time, dt
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: counts(2)
    counts = 0
    call report(c_get_time(run%handle, counts(1), counts(2), time, dt), stat, errmsg)
    if (present(step)) step = int(counts(1))
    if (present(steps)) steps = int(counts(2))
  end subroutine

  logical function finished(run)
    class(spindrift_run), intent(in) :: run
    integer :: step, steps
    call get_time(run, step, steps)
    finished = step == steps
  end function

  ! Tracers are counted from 1.
  subroutine get_name(run, tracer, name, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    integer, intent(in) :: tracer
    character(:), allocatable, intent(out) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: text
    text = c_null_ptr
    call report(c_get_name(run%handle, tracer - 1_c_int64_t, text), stat, errmsg)
    call from_c(text, name)
  end subroutine

  subroutine get_tracer_1(run, name, values, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    real(c_double), intent(inout), contiguous :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_get_tracer(run%handle, to_c(name), size(values, 1, c_int64_t), &
                             1_c_int64_t, values), stat, errmsg)
  end subroutine

  subroutine get_tracer_2(run, name, values, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    real(c_double), intent(inout), contiguous :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_get_tracer(run%handle, to_c(name), size(values, 1, c_int64_t), &
                             size(values, 2, c_int64_t), values), stat, errmsg)
  end subroutine

  subroutine get_pressures(run, values, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(inout), contiguous :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_get_pressures(run%handle, size(values, 1, c_int64_t), &
                                size(values, 2, c_int64_t), values), stat, errmsg)
  end subroutine

  subroutine set_tracer_1(run, name, values, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    real(c_double), intent(in), contiguous :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_set_tracer(run%handle, to_c(name), size(values, 1, c_int64_t), &
                             1_c_int64_t, values), stat, errmsg)
  end subroutine

  subroutine set_tracer_2(run, name, values, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    real(c_double), intent(in), contiguous :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_set_tracer(run%handle, to_c(name), size(values, 1, c_int64_t), &
                             size(values, 2, c_int64_t), values), stat, errmsg)
  end subroutine

  subroutine set_wind_1(run, time, east, north, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(in) :: time
    real(c_double), intent(in), contiguous :: east(:), north(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: n(2)
    n = [size(east), 1]
    call note_misfit(n, shape_of(run), [size(north), 1])
    call report(c_set_wind(run%handle, time, n(1), n(2), east, north), stat, errmsg)
  end subroutine

  subroutine set_wind_2(run, time, east, north, omega, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(in) :: time
    real(c_double), intent(in), contiguous :: east(:, :), north(:, :), omega(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: n(2)
    n = shape(east)
    call note_misfit(n, shape_of(run), shape(north))
    call note_misfit(n, shape_of(run), shape(omega))
    call report(c_set_wind(run%handle, time, n(1), n(2), east, north, omega), stat, errmsg)
  end subroutine

  subroutine start(run, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_start(run%handle), stat, errmsg)
  end subroutine

  subroutine advance(run, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_advance(run%handle), stat, errmsg)
  end subroutine

  subroutine get_values(run, name, lon, lat, values, pressure, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: name
    real(c_double), intent(in), contiguous :: lon(:), lat(:)
    real(c_double), intent(inout), contiguous :: values(:)
    real(c_double), intent(in), contiguous, optional :: pressure(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: count
    count = count_of(lon, lat, pressure)
    if (size(values) /= count) count = -1
    call report(c_get_values(run%handle, to_c(name), count, lon, lat, pressure, values), &
                stat, errmsg)
  end subroutine

  subroutine trace(run, from, to, lon, lat, pressure, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    real(c_double), intent(in) :: from, to
    real(c_double), intent(inout), contiguous :: lon(:), lat(:)
    real(c_double), intent(inout), contiguous, optional :: pressure(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_trace(run%handle, from, to, count_of(lon, lat, pressure), lon, lat, pressure), &
                stat, errmsg)
  end subroutine

  subroutine write(run, path, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_write(run%handle, to_c(path)), stat, errmsg)
  end subroutine

  subroutine checkpoint(run, path, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(*), intent(in) :: path
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    call report(c_checkpoint(run%handle, to_c(path)), stat, errmsg)
  end subroutine

  subroutine get_summary(run, json, stat, errmsg)
    class(spindrift_run), intent(in) :: run
    character(:), allocatable, intent(out) :: json
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: text
    text = c_null_ptr
    call report(c_get_summary(run%handle, text), stat, errmsg)
    call from_c(text, json)
  end subroutine

  ! The run's points and levels, or zeros if it is not open.
  function shape_of(run)
    class(spindrift_run), intent(in) :: run
    integer(c_int64_t) :: shape_of(2), tracers
    tracers = 0
    shape_of = 0
    if (c_get_sizes(run%handle, shape_of(1), shape_of(2), tracers) /= 0) shape_of = 0
  end function

  ! C takes one shape for all the arrays of a call. It is given a wrong one if there is any, so
  ! that it refuses the call on every rank.
  subroutine note_misfit(given, ours, another)
    integer(c_int64_t), intent(inout) :: given(2)
    integer(c_int64_t), intent(in) :: ours(2)
    integer, intent(in) :: another(2)
    if (any(another /= ours)) given = another
  end subroutine

  ! The number of places, or -1 if the arrays differ in length, which C refuses on every rank.
  integer(c_int64_t) function count_of(lon, lat, pressure)
    real(c_double), intent(in) :: lon(:), lat(:)
    real(c_double), intent(in), optional :: pressure(:)
    count_of = merge(size(lon), -1, size(lon) == size(lat))
    if (present(pressure)) count_of = merge(count_of, -1_c_int64_t, size(pressure) == size(lon))
  end function

  real(c_double) function or_zero(number)
    real(c_double), intent(in), optional :: number
    or_zero = 0
    if (present(number)) or_zero = number
  end function

  integer(c_int) function flag(promise)
    logical, intent(in), optional :: promise
    flag = 0
    if (present(promise)) flag = merge(1, 0, promise)
  end function

  recursive type(c_ptr) function call_wind(context, time, count, lon, lat, pressure, east, north, &
                                           omega) bind(c, name="")
    type(c_ptr), value :: context
    real(c_double), value :: time
    integer(c_int64_t), value :: count
    real(c_double), intent(in) :: lon(count), lat(count), pressure(count)
    real(c_double), intent(out) :: east(count), north(count), omega(count)
    type(wind_context), pointer :: callers
    integer :: stat
    call c_f_pointer(context, callers)
    stat = 0
    call callers%wind(time, lon, lat, pressure, east, north, omega, stat)
    call_wind = c_null_ptr
    if (stat == 0) return
    write (callers%complaint, "(a, i0, a)") "it set stat to ", stat, c_null_char
    call_wind = c_loc(callers%complaint)
  end function

end module
