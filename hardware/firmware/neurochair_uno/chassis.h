/* The chassis's protocol and safety logic, in portable C99. See docs/protocol.md.
 *
 * A board calls chassis_init() once and chassis_poll() at least every 5 ms, both from its main
 * loop, and supplies the six board_ functions. None of them may block. There is no heap.
 * tests/hardware/host_board.c is a whole port. With STM32's HAL, which has not been tried:
 *
 *   board_millis     HAL_GetTick()
 *   board_read       take a byte from a ring buffer that the UART's interrupt fills
 *   board_write      copy the frame and start HAL_UART_Transmit_IT
 *   board_motor      set the direction pins, and the PWM timer's compare value to
 *                    abs(duty) * period / CHASSIS_FULL
 *   board_count      read a timer in encoder mode; widen a 16-bit one by adding
 *                    (int16_t)(now - last) to a total
 *   board_stop_open  read the stop pin, with its pull-up on
 *
 * Pull the driver's enable pins low in hardware, refresh the independent watchdog only after
 * chassis_poll(), and then run `neurochair chassis test`.
 */
#ifndef NEUROCHAIR_CHASSIS_H
#define NEUROCHAIR_CHASSIS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define CHASSIS_FULL 10000 /* full speed in a frame, and full duty at a motor */

void chassis_init(void);
void chassis_poll(void);
bool chassis_armed(void);

/* Milliseconds since reset. It may wrap. */
uint32_t board_millis(void);
/* The next received byte, or -1. */
int board_read(void);
/* Queue a whole frame for sending, or drop it if there is no room. */
void board_write(const uint8_t *bytes, uint8_t count);
/* Set motor 0 or 1 to a duty from -CHASSIS_FULL to CHASSIS_FULL. Zero switches it off. */
void board_motor(uint8_t motor, int16_t duty);
/* The count of encoder 0 or 1, which may wrap; always 0 on a board without encoders. */
uint32_t board_count(uint8_t motor);
/* Whether the stop circuit is open. */
bool board_stop_open(void);

#ifdef __cplusplus
}
#endif
#endif
