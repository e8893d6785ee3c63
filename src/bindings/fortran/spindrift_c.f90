! The functions of spindrift.h, and the conversion of text. Callers use the module spindrift.
module spindrift_c
  use, intrinsic :: iso_c_binding
  implicit none

  interface
    type(c_ptr) function c_message() bind(c, name="spindrift_message")
      import
    end function
    integer(c_int) function c_create(comm, run) bind(c, name="spindrift_create_f")
      import
      integer(c_int), intent(in) :: comm
      type(c_ptr), intent(out) :: run
    end function
    integer(c_int) function c_destroy(run) bind(c, name="spindrift_destroy")
      import
      type(c_ptr), intent(inout) :: run
    end function
    integer(c_int) function c_finalize() bind(c, name="spindrift_finalize")
      import
    end function
    integer(c_int) function c_use_nodes(run, points, lon, lat) bind(c, name="spindrift_use_nodes")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), value :: points
      real(c_double), intent(in) :: lon(*), lat(*)
    end function
    integer(c_int) function c_use_levels(run, levels, pressures, ground, top) &
        bind(c, name="spindrift_use_levels")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), value :: levels
      real(c_double), intent(in) :: pressures(*)
      real(c_double), intent(in), optional :: ground, top
    end function
    integer(c_int) function c_use_wind(run, wind, context, steady, nondivergent) &
        bind(c, name="spindrift_use_wind")
      import
      type(c_ptr), value :: run, context
      type(c_funptr), value :: wind
      integer(c_int), value :: steady, nondivergent
    end function
    integer(c_int) function c_use_tracer(run, name) bind(c, name="spindrift_use_tracer")
      import
      type(c_ptr), value :: run
      character(kind=c_char), intent(in) :: name(*)
    end function
    integer(c_int) function c_use_source(run, name, lon, lat, start, end, bottom, top, kg, radius) &
        bind(c, name="spindrift_use_source")
      import
      type(c_ptr), value :: run
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: lon, lat, start, end, bottom, top, kg, radius
    end function
    integer(c_int) function c_get_values(run, name, count, lon, lat, pressure, values) &
        bind(c, name="spindrift_get_values")
      import
      type(c_ptr), value :: run
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: lon(*), lat(*)
      real(c_double), intent(in), optional :: pressure(*)
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_trace(run, from, to, count, lon, lat, pressure) &
        bind(c, name="spindrift_trace")
      import
      type(c_ptr), value :: run
      real(c_double), value :: from, to
      integer(c_int64_t), value :: count
      real(c_double), intent(inout) :: lon(*), lat(*)
      real(c_double), intent(inout), optional :: pressure(*)
    end function
    integer(c_int) function c_get_sizes(run, points, levels, tracers) &
        bind(c, name="spindrift_get_sizes")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), intent(inout) :: points, levels, tracers
    end function
    integer(c_int) function c_get_places(run, points, levels, lon, lat, pressures) &
        bind(c, name="spindrift_get_places")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), value :: points, levels
      real(c_double), intent(inout), optional :: lon(*), lat(*), pressures(*)
    end function
    integer(c_int) function c_get_time(run, step, steps, time, dt) &
        bind(c, name="spindrift_get_time")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), intent(inout) :: step, steps
      real(c_double), intent(inout), optional :: time, dt
    end function
    integer(c_int) function c_get_name(run, tracer, name) bind(c, name="spindrift_get_name")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), value :: tracer
      type(c_ptr), intent(inout) :: name
    end function
    integer(c_int) function c_get_tracer(run, name, points, levels, values) &
        bind(c, name="spindrift_get_tracer")
      import
      type(c_ptr), value :: run
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: points, levels
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_get_pressures(run, points, levels, values) &
        bind(c, name="spindrift_get_pressures")
      import
      type(c_ptr), value :: run
      integer(c_int64_t), value :: points, levels
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_set_tracer(run, name, points, levels, values) &
        bind(c, name="spindrift_set_tracer")
      import
      type(c_ptr), value :: run
      character(kind=c_char), intent(in) :: name(*)
      integer(c_int64_t), value :: points, levels
      real(c_double), intent(in) :: values(*)
    end function
    integer(c_int) function c_set_wind(run, time, points, levels, east, north, omega) &
        bind(c, name="spindrift_set_wind")
      import
      type(c_ptr), value :: run
      real(c_double), value :: time
      integer(c_int64_t), value :: points, levels
      real(c_double), intent(in) :: east(*), north(*)
      real(c_double), intent(in), optional :: omega(*)
    end function
    integer(c_int) function c_start(run) bind(c, name="spindrift_start")
      import
      type(c_ptr), value :: run
    end function
    integer(c_int) function c_get_summary(run, json) bind(c, name="spindrift_get_summary")
      import
      type(c_ptr), value :: run
      type(c_ptr), intent(inout) :: json
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

  ! These take the same arguments as one of the functions above.
  procedure(c_start), bind(c, name="spindrift_advance") :: c_advance
  procedure(c_use_tracer), bind(c, name="spindrift_open") :: c_open
  procedure(c_use_tracer), bind(c, name="spindrift_write") :: c_write
  procedure(c_use_tracer), bind(c, name="spindrift_checkpoint") :: c_checkpoint

contains

  ! The text without its trailing blanks, ended as C expects.
  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text)//c_null_char
  end function

  ! A copy of C's text, which is empty for a null pointer.
  subroutine from_c(pointer, text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)
    text = ""
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [c_strlen(pointer)])
    text = repeat(" ", size(letters))
    text = transfer(letters, text)
  end subroutine

  ! Treats a status as Fortran's own statements do: with no `stat`, a failure stops the program.
  subroutine report(status, stat, errmsg)
    integer(c_int), intent(in) :: status
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    character(:), allocatable :: message
    if (present(stat)) stat = status
    if (status == 0) return
    call from_c(c_message(), message)
    if (present(errmsg)) errmsg = message
    if (.not. present(stat)) error stop "spindrift: error: "//message
  end subroutine

end module
